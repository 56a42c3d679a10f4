import type { TypingRules } from '@badger-sql/core/engine'

const VIEW = "SELECT sql FROM sqlite_schema WHERE type = 'view' AND name = ? COLLATE NOCASE"

export const sqliteTyping: TypingRules = {
  async viewSql(query, view, schema = 'main') {
    return schema === 'main' ? (await query<{ sql: string }>(VIEW, [view]))[0]?.sql : undefined
  },
  integerQuotient: 'integer',
  joinsLeftToRight: true,
  alwaysRecursive: true,
  untypedExpressions: true,
}
