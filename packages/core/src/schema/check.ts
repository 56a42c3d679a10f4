import type { CatalogueColumn } from '../engine/catalogue.js'
import type { ColumnKind } from '../engine/driver.js'
import { ConnectionError, QueryError, SQLParseError, TransactionError } from '../errors.js'
import { reasonOf } from '../execution/translate-error.js'
import type { Runner } from '../query/runner.js'
import { UnknownFragment } from '../sql/library.js'
import { TypedSource } from '../sql/typed-source.js'
import { orderOption } from '../statement/ordering.js'
import { suggestion } from '../support/messages.js'
import type { SessionTable } from '../table/session-table.js'
import type { ResolvedTable } from '../model/resolved-table.js'
import type { KeyRelation } from '../model/relation.js'
import { mixedTimes } from './mixed-times.js'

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

function isDemanded(column: CatalogueColumn): boolean {
  return !column.nullable && column.default === null && !column.generated
}

function* columnMismatches({ columns, stored }: ResolvedTable): Generator<[column: string, problem: string]> {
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
    } else if (
      type &&
      own.kind &&
      type !== own.kind &&
      !flags.format &&
      !CAN_HOLD[own.kind]?.includes(type)
    ) {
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

async function checkRelation(owner: SessionTable, relation: KeyRelation): Promise<void> {
  const withColumns = async (
    table: SessionTable,
    ...keys: (string | readonly string[] | undefined)[]
  ): Promise<ResolvedTable> => {
    const resolved = await table.resolve()
    const lacking = keys.flat().find(name => name !== undefined && !resolved.column(name).stored)
    if (lacking)
      throw new SQLParseError(`The database has no column "${lacking}" for the ${resolved.name} table.`)
    return resolved
  }
  const { from, table, to, through, key, value, order } = relation
  await withColumns(owner, from)
  const target = await withColumns(await owner.other(table), to, key, value)
  if (order !== undefined) orderOption(order, target.context)
  if (through) await withColumns(await owner.other(through.table), through.from, through.to)
}

async function tableMismatches(table: string, access: SessionTable, runner: Runner): Promise<Mismatch[]> {
  const { shared, session } = access
  if (!session.executor.dialect.catalogue) {
    const error = await failureOf(() => runner.validate('SELECT <columns> FROM <table>'))
    return error ? [{ table, message: `The ${table} table cannot be read: ${reasonOf(error)}` }] : []
  }
  if (!(await session.catalogueTable(shared.declared.table))) {
    const real = shared.declared.table.join('.')
    return [
      { table, message: `The ${table} table ${real === table ? '' : `("${real}") `}is not in the database.` },
    ]
  }
  const found: Mismatch[] = []
  const resolved = await access.resolve()
  const problems = [...columnMismatches(resolved)]
  for (const column of resolved.stored!.kind === 'table' ? resolved.columns : []) {
    const problem = column.stored && (await mixedTimes(session, column))
    if (problem) problems.push([column.name, problem])
  }
  for (const [column, problem] of problems)
    found.push({ table, column, message: `The ${table} table ${problem}` })
  for (const relation of shared.relations.values()) {
    const error = 'from' in relation && (await failureOf(() => checkRelation(access, relation)))
    const message = `The "${relation.name}" relation of the ${table} table is broken: ${reasonOf(error)}`
    if (error) found.push({ table, relation: relation.name, message })
  }
  return found
}

async function queryFailure(runner: Runner, name: string): Promise<unknown> {
  const error = await failureOf(async () => {
    await runner.validate(name)
    const source = runner.library.resolve(name, runner.owner)
    if (!(source instanceof TypedSource)) return
    const { columns } = await runner.describe(source)
    if (columns) source.row.checkColumns(columns, runner.text(source))
  })
  // Some engines see, on preparing it, that a CREATE has been run already. That is no fault of the query.
  return error instanceof QueryError && /\balready exists\b/.test(error.message) ? undefined : error
}

/** Compares every definition with the live schema, and has the database prepare every named query. */
export async function checkDefinitions(
  runner: Runner,
  names: string[],
  open: (name: string) => Promise<{ access: SessionTable; runner: Runner }>,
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
      const { access, runner: own } = await open(table)
      tableRunners.push(own)
      result.mismatches.push(...(await tableMismatches(table, access, own)))
      for (const query of access.shared.library.queryNames) {
        result.queries++
        const failure = await queryFailure(own, query)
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
    if (failure instanceof UnknownFragment)
      for (const shared of tableRunners)
        if (failure && !(await queryFailure(shared, query))) failure = undefined
    if (failure)
      result.mismatches.push({ query, message: `The "${query}" query fails: ${reasonOf(failure)}` })
  }
  return result
}
