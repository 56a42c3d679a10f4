import type { CatalogueColumn } from '../engine/catalogue.js'
import type { ColumnKind } from '../engine/driver.js'
import { ConnectionError, QueryError, SQLParseError, TransactionError } from '../errors.js'
import type { Runner } from '../query/runner.js'
import { messageOf, suggestion } from '../support/messages.js'
import type { TableAccess } from '../table/access.js'
import type { Layout } from '../table/layout.js'
import type { KeyRelation } from '../table/relation-definition.js'
import { tableOrder } from '../table/select.js'

/** One way in which the definitions and the database disagree. */
export interface Mismatch {
  /** The names of the definitions that it is about. */
  table?: string
  column?: string
  relation?: string
  query?: string
  message: string
}

/** What `db.check()` gives. */
export interface CheckResult {
  /** How many tables and named queries were checked. */
  tables: number
  queries: number
  mismatches: Mismatch[]
}

/** What a column may be declared as, besides the kind that it has. */
const CAN_HOLD: Partial<Record<ColumnKind, ColumnKind[]>> = {
  text: ['decimal', 'date', 'time', 'datetime', 'json'],
  integer: ['boolean', 'float', 'decimal'],
  boolean: ['integer'],
  float: ['decimal'],
  decimal: ['float'],
}

/** The error that `work` ends in, if any. A lost connection says nothing of the definitions, so it is thrown. */
async function failureOf(work: () => unknown): Promise<unknown> {
  try {
    await work()
    return undefined
  } catch (error) {
    if (error instanceof ConnectionError) throw error
    return error
  }
}

/** The database's own words, without the advice that is meant for a program. */
function reasonOf(error: unknown): string {
  return messageOf(error).replace(' Check the SQL in error.query.', '')
}

function isDemanded(column: CatalogueColumn): boolean {
  return !column.nullable && column.default === null && !column.generated
}

function* columnMismatches({ columns, stored }: Layout): Generator<[column: string, problem: string]> {
  const undefinedColumns = stored!.columns.filter(
    own => !columns.some(column => column.stored?.name === own.name),
  )
  for (const { name, flags, stored: own } of columns) {
    const { type, column: real = name } = flags
    if (!own) {
      const candidates = undefinedColumns.map(column => column.name)
      yield [name, `has no column "${real}" in the database.${suggestion(real, candidates)}`]
    } else if (flags.notnull && own.nullable && stored!.kind === 'table') {
      yield [name, `defines "${name}" as notnull, but the database allows NULL in it.`]
    } else if (type && own.kind && type !== own.kind && !CAN_HOLD[own.kind]?.includes(type)) {
      if (type !== 'integer' || own.scale !== 0)
        yield [name, `defines "${name}" as ${type}, but in the database it is ${own.nativeType}.`]
    }
  }
  if (stored!.kind === 'view' || columns.every(column => column.flags.readonly)) return
  for (const { name } of undefinedColumns.filter(isDemanded))
    yield [
      name,
      `does not define "${name}", which is NOT NULL without a default, so every insert would fail.`,
    ]
}

async function checkRelation(owner: TableAccess, relation: KeyRelation): Promise<void> {
  const withColumns = async (table: TableAccess, ...names: (string | undefined)[]): Promise<Layout> => {
    const layout = await table.layout()
    const lacking = names.find(name => name !== undefined && !layout.column(name).stored)
    if (lacking)
      throw new SQLParseError(`The database has no column "${lacking}" for the ${layout.name} table.`)
    return layout
  }
  const { from, table, to, through, key, value, order } = relation
  await withColumns(owner, from)
  const target = await withColumns(await owner.other(table), to, key, value)
  if (order !== undefined) tableOrder(target, order)
  if (through) await withColumns(await owner.other(through.table), through.from, through.to)
}

async function tableMismatches(table: string, access: TableAccess): Promise<Mismatch[]> {
  const { model, session } = access
  if (!session.executor.dialect.catalogue) {
    const error = await failureOf(() => access.table.runner.validate('SELECT <columns> FROM <table>'))
    return error ? [{ table, message: `The ${table} table cannot be read: ${reasonOf(error)}` }] : []
  }
  if (!(await session.catalogueTable(model.definition.table))) {
    const real = model.definition.table.join('.')
    return [
      { table, message: `The ${table} table ${real === table ? '' : `("${real}") `}is not in the database.` },
    ]
  }
  const found: Mismatch[] = []
  for (const [column, problem] of columnMismatches(await access.layout()))
    found.push({ table, column, message: `The ${table} table ${problem}` })
  for (const relation of model.relations.values()) {
    const error = 'from' in relation && (await failureOf(() => checkRelation(access, relation)))
    const message = `The "${relation.name}" relation of the ${table} table is broken: ${reasonOf(error)}`
    if (error) found.push({ table, relation: relation.name, message })
  }
  return found
}

async function queryFailure(runner: Runner, name: string): Promise<unknown> {
  const error = await failureOf(() => runner.validate(name))
  // Some engines see, on preparing it, that a CREATE has been run already. That is no fault of the query.
  return error instanceof QueryError && /\balready exists\b/.test(error.message) ? undefined : error
}

/** Compares every definition with the live schema, and has the database prepare every named query. */
export async function checkDefinitions(
  runner: Runner,
  names: string[],
  open: (name: string) => Promise<{ access: TableAccess }>,
): Promise<CheckResult> {
  const { session, library } = runner
  if (session.transaction)
    throw new TransactionError('A mismatch would doom the transaction, so call check() outside it')
  await session.internalQuery('SELECT 1')
  session.executor.catalogue.forget()
  const result: CheckResult = { tables: names.length, queries: library.queryNames.length, mismatches: [] }
  const tableRunners: Runner[] = []

  for (const table of names) {
    const error = await failureOf(async () => {
      const { access } = await open(table)
      tableRunners.push(access.table.runner)
      result.mismatches.push(...(await tableMismatches(table, access)))
      for (const query of access.model.library.queryNames) {
        result.queries++
        const failure = await queryFailure(access.table.runner, query)
        const message = `The "${query}" query of the ${table} table fails: ${reasonOf(failure)}`
        if (failure) result.mismatches.push({ table, query, message })
      }
    })
    if (error)
      result.mismatches.push({ table, message: `The ${table} table is unusable: ${reasonOf(error)}` })
  }
  for (const query of library.queryNames) {
    let failure = await queryFailure(runner, query)
    // One that uses <table> or a table's own fragments is there for the tables to share.
    if (/^Unknown fragment/.test(reasonOf(failure)))
      for (const shared of tableRunners)
        if (failure && !(await queryFailure(shared, query))) failure = undefined
    if (failure)
      result.mismatches.push({ query, message: `The "${query}" query fails: ${reasonOf(failure)}` })
  }
  return result
}
