import type { ErrorDescription } from '@badger-sql/core/engine'

const CONSTRAINTS: Record<string, ErrorDescription['kind']> = {
  UNIQUE: 'unique',
  'NOT NULL': 'notNull',
  'FOREIGN KEY': 'foreignKey',
  CHECK: 'check',
}
const PARSE =
  /syntax error|incomplete input|unrecognized token|^no such (?:table|column|function|view|index)|has no column named|ambiguous column/

/** Goes by the message, which every SQLite driver has; not all have the extended code. */
export function describeSqliteError(error: unknown): ErrorDescription {
  const { code, message = '' } = Object(error) as { code?: string; message?: string }
  const [, type, subject] =
    /^(UNIQUE|NOT NULL|FOREIGN KEY|CHECK) constraint failed(?:: (.*))?$/s.exec(message) ?? []
  if (type) {
    const kind = CONSTRAINTS[type]
    const index = subject && /^index '(.*)'$/s.exec(subject)?.[1]
    if (!subject || index || kind === 'check') return { kind, code, constraint: index ?? subject }
    const table = subject.slice(0, subject.indexOf('.'))
    return { kind, code, table, columns: subject.slice(table.length + 1).split(`, ${table}.`) }
  }
  if (/^SQLITE_(?:BUSY|LOCKED)/.test(code ?? '')) return { kind: 'conflict', code }
  if (code === 'SQLITE_NOTADB' || code === 'SQLITE_CANTOPEN') return { kind: 'connection', code }
  if (code?.startsWith('SQLITE_CONSTRAINT')) return { kind: 'constraint', code }
  return { kind: PARSE.test(message) ? 'parse' : undefined, code }
}
