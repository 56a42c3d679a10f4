import { QueryBuilderError, QueryError, sql, type Database } from '@badger-sql/core'
import type { Ddl } from '@badger-sql/core/engine'
import { isTemplate } from '../checks.js'
import { ddlOf, storedTable } from './catalogue.js'
import { columnsOf, TYPES, type Column } from './columns.js'

const DEFAULT_DIGITS = [38, 10]

const isPrimary = ({ rules }: Column): boolean => rules.has('$primary')

/** The declared columns, with those that every table gets. */
function allColumns(fields: unknown, ddl: Ddl): Column[] {
  const columns = columnsOf(fields)
  const named = (name: string): Column | undefined =>
    columns.find(column => column.name.toLowerCase() === name)
  if (!columns.some(isPrimary)) {
    if (!named('id')) columns.unshift({ name: 'id', type: '$seq', rules: new Map() })
    if (named('id')!.type === '$seq') named('id')!.rules.set('$primary', true)
  }
  if (!named('createdat'))
    columns.push({ name: 'createdat', type: '$datetime', rules: new Map([['$default', sql.raw(ddl.now)]]) })
  return columns
}

function nativeType({ name, type, digits }: Column, isWholeKey: boolean, ddl: Ddl): string {
  if (type === '$decimal') return `decimal(${(digits ?? DEFAULT_DIGITS).join(', ')})`
  if (type !== '$seq') return ddl.types[TYPES[type][0]]
  const counter = isWholeKey ? ddl.counterKey : ddl.counter
  if (counter) return counter
  throw new QueryBuilderError(
    `This database can only generate a table's whole primary key. Give "${name}" $primary, or make it a $number.`,
  )
}

function columnSql(column: Column, isWholeKey: boolean, db: Database): string {
  const { name, type, rules } = column
  const words = [db.dialect.quoteName(name), nativeType(column, isWholeKey, ddlOf(db))]
  // SQLite alone would let a primary key be NULL.
  if (type !== '$seq' && (rules.has('$notnull') || isPrimary(column))) words.push('NOT NULL')
  if (rules.has('$default')) {
    const value = rules.get('$default')
    words.push(`DEFAULT ${isTemplate(value) ? db.sql(value) : literalOf(value, column, db)}`)
  }
  if (rules.has('$unique')) words.push('UNIQUE')
  return words.join(' ')
}

function literalOf(value: unknown, { type }: Column, db: Database): string {
  // MySQL 5.7 takes no brackets around a negative number here.
  return db.quote(value, TYPES[type][1]).replace(/^\((-[\d.e+-]+)\)$/, '$1')
}

/** A column's constraints that stand after the columns, since MySQL ignores or limits them beside one. */
function constraintsSql({ name, rules }: Column, db: Database, keys: Map<string, string>): string[] {
  const [check, exclude, target] = ['$check', '$exclude', '$references'].map(
    word => rules.get(word) as string | undefined,
  )
  const { dialect } = db
  const constraints = check ? [`CHECK (${check})`] : []
  if (exclude) {
    if (!ddlOf(db).exclusions)
      throw new QueryBuilderError(`This database cannot enforce $exclude on "${name}"`)
    constraints.push(`EXCLUDE ${/^\s*(?:USING\b|\()/i.test(exclude) ? exclude : `(${exclude})`}`)
  }
  if (target) {
    const key = dialect.quoteName(keys.get(target) ?? 'id')
    constraints.push(
      `FOREIGN KEY (${dialect.quoteName(name)}) REFERENCES ${db.quoteIdentifier(target)} (${key})`,
    )
  }
  return constraints
}

/** The CREATE TABLE statement. `keys` has the primary key of each table that is referred to, if it is not `id`. */
export function createTableSql(
  db: Database,
  name: string,
  fields: unknown,
  keys = new Map<string, string>(),
): string {
  const ddl = ddlOf(db)
  const columns = allColumns(fields, ddl)
  const primary = columns.filter(isPrimary)
  const wholeKey = primary.length === 1 ? primary[0] : undefined
  const lines = columns.map(column => columnSql(column, column === wholeKey, db))
  if (primary.length > 0 && wholeKey?.type !== '$seq')
    lines.push(`PRIMARY KEY (${primary.map(column => db.dialect.quoteName(column.name)).join(', ')})`)
  lines.push(...columns.flatMap(column => constraintsSql(column, db, keys)))
  const options = ddl.tableOptions ? ` ${ddl.tableOptions}` : ''
  return `CREATE TABLE IF NOT EXISTS ${db.quoteIdentifier(name)} (\n  ${lines.join(',\n  ')}\n)${options}`
}

/** The primary key of each table that is referred to. SQLite would accept a table that is not there. */
async function referencedKeys(db: Database, name: string, columns: Column[]): Promise<Map<string, string>> {
  const keys = new Map<string, string>()
  for (const column of columns) {
    const target = column.rules.get('$references') as string | undefined
    if (target === undefined) continue
    const key =
      target === name
        ? columns.filter(isPrimary).map(own => own.name)
        : (await storedTable(db, target))?.primaryKey
    if (key?.length !== 1) {
      throw new QueryBuilderError(
        `The "${column.name}" field refers to "${target}", which must be a table with a primary key of one column`,
      )
    }
    keys.set(target, key[0]!)
  }
  return keys
}

/** Creates a table unless it exists. */
export async function createTable(db: Database, name: string, fields: unknown): Promise<void> {
  const columns = allColumns(fields, ddlOf(db))
  if (await storedTable(db, name)) return
  const checked = columns.find(({ rules }) => rules.has('$check'))
  if (checked && !(await db.capabilities()).checkConstraints)
    throw new QueryBuilderError(
      `This database cannot enforce $check on "${checked.name}": it would ignore it`,
    )
  const statement = sql.raw(createTableSql(db, name, fields, await referencedKeys(db, name, columns)))
  try {
    await db.run(statement)
  } catch (error) {
    // On PostgreSQL, IF NOT EXISTS still fails when another connection creates the table at that moment.
    if (!(error instanceof QueryError) || !(await storedTable(db, name).catch(() => undefined))) throw error
  }
}
