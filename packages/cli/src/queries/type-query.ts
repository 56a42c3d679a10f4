// Puts together what the reader, the server and the user's overrides say of one query.
import type { Database, StatedType } from '@badger-sql/core'
import { camelCase } from '../generate/camel-case.js'
import { readStatement, skimStatement, type Statement } from '../reader/statement.js'
import type { Catalogue } from '../typing/catalogue.js'
import { Parameters } from '../typing/parameters.js'
import { statementRelation } from '../typing/queries.js'
import { reconcileColumns, reconcileParameter } from '../typing/reconcile.js'
import type { Column, Relation } from '../typing/scope.js'
import { UNKNOWN, type Value } from '../typing/sql-type.js'
import { describeQuery, type Described } from './describe.js'
import { Problem, type Definition } from './files.js'
import type { Fragments } from './fragments.js'
import { overridden, Overrides } from './overrides.js'

export interface TypedDefinition extends Definition {
  params: Map<string, StatedType> | StatedType[]
  /** Absent if nothing is known of them. */
  columns?: Map<string, StatedType>
  /** What could not be worked out. */
  notes: string[]
}

export interface Typing {
  db: Database
  catalogue: Catalogue
  fragments: Fragments
  camel?: boolean
}

function statedOf({ kind, scale, format, members, array, notNull }: Value): StatedType {
  return { type: kind, scale, format, enum: members?.length ? members : undefined, array, notnull: notNull }
}

function paramsOf(
  described: Described,
  statement: Statement,
  found: Parameters,
  definition: Definition,
  db: Database,
): Map<string, StatedType> {
  const overrides = new Overrides(definition.overrides, 'param')
  // Without names, the reader's count is the only sign that it saw the placeholders that the server did.
  const linesUp = !found.areAnonymous || statement.parameters.size === described.params.length
  // The server's rules hold only if it was asked.
  const rules = (described.columns && db.dialect.typing) ?? {}
  const keys = new Set(statement.parameters.values())
  const params = described.params.map(({ name, ...told }, at): [string, StatedType] => {
    const key = name ?? String(at)
    const isRead = keys.has(key) && (name !== undefined || linesUp)
    const value = reconcileParameter(isRead ? found.valueOf(key) : UNKNOWN, told, rules)
    const notNull = value.notNull && statement.unreadable === undefined
    const inferred = { ...statedOf({ ...value, notNull }), list: isRead && statement.lists.has(key) }
    const override = name === undefined ? overrides.take(String(at + 1), `$${at + 1}`) : overrides.take(name)
    return [key, override ? overridden(inferred, override) : inferred]
  })
  overrides.checkAllUsed()
  return new Map(params)
}

/** Where the server names no columns, they have the names that were written. */
function namedColumns(
  { columns: told }: Described,
  read: Relation,
  db: Database,
): (Column & { name: string })[] | undefined {
  if (told) return reconcileColumns(told, read, db.dialect.typing ?? {})
  if (read.partial && read.columns.length === 0) return undefined
  return read.columns.flatMap(column => (column.name === undefined ? [] : [{ ...column, name: column.name }]))
}

function columnsOf(
  named: (Column & { name: string })[] | undefined,
  definition: Definition,
  camel = false,
): Map<string, StatedType> | undefined {
  const overrides = new Overrides(definition.overrides, 'column')
  const columns = new Map<string, StatedType>()
  for (const column of named ?? overrides.unused.map(({ name }) => ({ ...UNKNOWN, name }))) {
    const key = camel ? camelCase(column.name) : column.name
    if (columns.has(key))
      throw new Problem(`Two result columns are named "${key}". Give one of them an alias, with AS.`)
    const inferred = { ...statedOf(column), column: key === column.name ? undefined : column.name }
    const override = overrides.take(column.name, key)
    columns.set(key, override ? overridden(inferred, override) : inferred)
  }
  overrides.checkAllUsed()
  return named || columns.size > 0 ? columns : undefined
}

function notesOn(
  { unreadable }: Statement,
  params: TypedDefinition['params'],
  columns: TypedDefinition['columns'],
  read: Relation,
): string[] {
  const lacking = (of: string, entries: Iterable<[string | number, StatedType]>): string[] =>
    [...entries].flatMap(([key, { type }]) => {
      const name = typeof key === 'number' ? key + 1 : key
      return type ? [] : [`The kind of ${of} "${name}" is not known. State it with "-- ${of} ${name}: KIND".`]
    })
  const isInDoubt = ([key, { type, notnull, column = key }]: [string, StatedType]): boolean =>
    type !== undefined && !notnull && read.columns.some(({ name, skipped }) => skipped && name === column)
  const isAffected = unreadable !== undefined && [...params].length + (columns?.size ?? 0) > 0
  return [
    ...(isAffected ? [`Its SQL could not be followed ${unreadable}, so every value may be null.`] : []),
    ...(columns ? [] : ['Its columns are not known. If it has any, state each with "-- column NAME: KIND".']),
    ...[...(columns ?? [])]
      .filter(isInDoubt)
      .map(([key]) => `Whether column "${key}" can be null is not known.`),
    ...lacking('param', params.entries()),
    ...lacking('column', columns ?? []),
  ]
}

/** Reads a query, and finds what its placeholders stand beside. */
async function study(
  sql: string,
  { db, catalogue }: Typing,
  read = readStatement,
): Promise<[Statement, Parameters]> {
  const statement = read(sql, db.dialect)
  await catalogue.load(statement.tables)
  const found = new Parameters([...statement.parameters.keys()].some(({ type }) => type === 'question'))
  statementRelation(statement.query, db.dialect, catalogue.table, found)
  return [statement, found]
}

export async function typeQuery(definition: Definition, typing: Typing): Promise<TypedDefinition> {
  const { db, catalogue, fragments, camel } = typing
  const { written, read } = fragments.expand(definition.sql)
  const [statement, found] = await study(read, typing).catch((error: unknown) => {
    // A server may take deeper nesting than the stack here has room for.
    if (!(error instanceof RangeError)) throw error
    return study(read, typing, skimStatement)
  })
  const described = await describeQuery(db, written, key => {
    const override = definition.overrides.find(({ of, name }) => of === 'param' && name === key)
    const stated = override && overridden({}, override)
    return stated?.type ? { kind: stated.type, array: stated.array } : found.valueOf(key)
  })
  const stated = paramsOf(described, statement, found, definition, db)

  // A column may be made of placeholders, so the columns are worked out again now that those are settled.
  const settled = [...stated].map(
    ([key, { type, array, format, enum: members, notnull }]) =>
      [key, { kind: type, array, format, members, notNull: notnull === true }] as const,
  )
  const relation = statementRelation(
    statement.query,
    db.dialect,
    catalogue.table,
    new Parameters(found.areAnonymous, new Map(settled)),
  )
  const columns = columnsOf(namedColumns(described, relation, db), definition, camel)
  const params = described.params.some(({ name }) => name === undefined) ? [...stated.values()] : stated
  const notes = notesOn(statement, params, columns, relation)
  return { ...definition, sql: described.sql, params, columns, notes }
}
