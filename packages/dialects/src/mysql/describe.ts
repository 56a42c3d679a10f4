import type {
  DriverStatement,
  ResultColumn,
  StatementDescription,
  TypingRules,
} from '@badger-sql/core/engine'

const OF_TABLE = 'TABLE_SCHEMA = coalesce(?, DATABASE()) AND TABLE_NAME = ?'
const VIEW = `SELECT CAST(VIEW_DEFINITION AS CHAR) AS text FROM information_schema.VIEWS WHERE ${OF_TABLE}`
const ENUMS = `
  SELECT COLUMN_NAME AS name, CAST(COLUMN_TYPE AS CHAR) AS type FROM information_schema.COLUMNS
  WHERE ${OF_TABLE} AND DATA_TYPE = 'enum'`

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', 0: '\0' }

/** The members in a type such as `enum('a','it''s')`. */
function membersOf(type: string): string[] {
  return Array.from(type.matchAll(/'((?:[^'\\]|''|\\.)*)'/gs), ([, member]) =>
    member!.replace(/['\\](.)/gs, (_, character: string) => ESCAPES[character] ?? character),
  )
}

export const mysqlTyping: TypingRules = {
  async viewSql(query, view, schema) {
    return (await query<{ text: string }>(VIEW, [schema ?? null, view]))[0]?.text
  },
  async enums(query, table, schema) {
    const rows = await query<{ name: string; type: string }>(ENUMS, [schema ?? null, table])
    // The catalogue shows an emoji as a question mark, so such a list may not be the true one.
    const exact = rows.filter(({ type }) => !type.includes('?'))
    return new Map(exact.map(({ name, type }) => [name, membersOf(type)]))
  },
  integerQuotient: 'decimal',
  pipesMeanOr: true,
}

/** What the server said on preparing a statement. Give `params` only where it infers their types. */
export function mysqlDescription(
  { kind }: DriverStatement,
  columns: readonly ResultColumn[],
  params?: readonly ResultColumn[],
): StatementDescription {
  // The columns of RETURNING, and of a procedure, show only once the statement has run.
  const isKnown = columns.length > 0 || kind === 'schema'
  return {
    params: params?.map(({ kind }) => ({ kind })),
    columns: isKnown ? columns.map(({ name, kind }) => ({ name, kind })) : undefined,
  }
}
