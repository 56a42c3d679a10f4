import { ColumnValidationError, SQLParseError, UnexpectedRowCount, ValueError } from '../errors.js'
import type { DriverValue } from '../engine/driver.js'
import type { CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import type { Column } from '../model/column.js'
import { AllOf } from '../model/criteria.js'
import { narrowed } from '../model/guard.js'
import { namesOfKey, relationLabel, type KeyRelation, type Relation } from '../model/relation.js'
import type { ResolvedTable } from '../model/resolved-table.js'
import type { SharedTable } from '../model/shared-table.js'
import type { Wanted } from '../model/with.js'
import { confirmed } from '../query/confirm.js'
import { namesOf } from '../statement/arguments.js'
import { TestCompiler } from '../statement/compile-tests.js'
import type { Test } from '../statement/nodes.js'
import { countOf, orderOption } from '../statement/ordering.js'
import type { MaybePromise } from '../support/maybe-promise.js'
import { getOwn, setOwn, type Row } from '../support/objects.js'
import { toHex } from '../values/encode.js'
import { hasIntegerKey, lookUpIntegers } from './integer-lookup.js'
import type { Lookup } from './lookup-select.js'
import { lookUp } from './lookup.js'

type LoadOptions = CallOptions & { record?: boolean }
/** `hidden` are the columns that are fetched only for the sake of a map's keys, or of the relations below. */
type RelationLookup = Lookup & { hidden: string[] }

/** What relations and records need of a table that a handle has opened. */
export interface RelatedTable {
  readonly shared: SharedTable
  readonly session: Session
  readonly resolve: () => MaybePromise<ResolvedTable>
  /** Another table, through the same handle. */
  other(name: string): Promise<RelatedTable>
  /** Rows as the caller gets them, and the row behind one of those. */
  present(rows: Row[], options: LoadOptions, wanted?: Wanted[]): MaybePromise<object[]>
  rowOf(item: object): Row
  record(row: Row): object
}

export type NamedKeyRelation = Relation & KeyRelation

/** A relation that failed for one parent. The others in its batch are not affected. */
export class Miss {
  constructor(
    readonly message: string,
    /** How many rows were found, if that is what is wrong. Otherwise the parent's key is. */
    readonly count?: number,
  ) {}
}

export function valueOrThrow(outcome: unknown): unknown {
  if (!(outcome instanceof Miss)) return outcome
  const { message, count } = outcome
  throw count === undefined ? new ValueError(message) : new UnexpectedRowCount(message, { count })
}

/** A row's value for a relation's key: for a composite one, a list. It is `undefined` if a column was not fetched. */
export function keyIn({ from }: NamedKeyRelation, row: Row): unknown {
  if (typeof from === 'string') return getOwn(row, from)
  const key = from.map(name => getOwn(row, name))
  return key.includes(undefined) ? undefined : key
}

export function keyFor(relation: NamedKeyRelation, row: Row): unknown {
  const key = keyIn(relation, row)
  if (key !== undefined) return key
  const lacking = namesOfKey(relation.from).find(name => getOwn(row, name) === undefined)
  throw new ColumnValidationError(
    `${relationLabel(relation)} needs the "${lacking}" column, which was not fetched`,
  )
}

/** The columns that a relation's rows are to have, if not all. A call can narrow the definition's, never widen them. */
function shownColumns(
  table: ResolvedTable,
  relation: KeyRelation,
  { options }: Wanted,
): Column[] | undefined {
  const [allowed, asked] = [relation.columns, options.columns].map(names =>
    names === undefined
      ? undefined
      : [...new Set(namesOf('columns', names, table.context))].map(name => table.column(name)),
  )
  const barred = allowed && asked?.find(column => !allowed.includes(column))
  if (barred) throw new ColumnValidationError(`"${barred.name}" is not among its columns`)
  return asked ?? allowed
}

const mapKeyName = (table: ResolvedTable, { key }: KeyRelation): string => key ?? table.id?.name ?? 'id'

async function lookupFor(owner: RelatedTable, table: ResolvedTable, wanted: Wanted): Promise<RelationLookup> {
  const { options, guard, throughGuard, below } = wanted
  const relation = wanted.relation as NamedKeyRelation
  const { through, type } = relation
  const columnsIn = (holder: ResolvedTable, key: KeyRelation['to']): Column[] =>
    namesOfKey(key).map(name => holder.column(name))

  const shown = shownColumns(table, relation, wanted)
  const needed = [
    ...(type === 'map' ? [mapKeyName(table, relation), relation.value ?? []].flat() : []),
    ...below.flatMap(({ relation: next }) => (shown && 'from' in next ? namesOfKey(next.from) : [])),
  ].map(name => table.column(name))
  const hidden = shown ? [...new Set(needed)].filter(column => !shown.includes(column)) : []

  const [given, limit] = [options.order ?? relation.order, options.limit ?? relation.limit]
  // The keys come last in any order, so that rows come the same way however many parents share the statement.
  const order = [
    ...(given === undefined ? [] : orderOption(given, table.context)),
    ...table.keys.filter(key => table.columns.includes(key)).map(term => ({ term })),
  ]
  const to = columnsIn(table, relation.to)
  const lookup = {
    table,
    match: to,
    where: narrowed(
      options.where === undefined ? relation.where : new AllOf([relation.where, options.where]),
      guard,
    ),
    order: type === 'one' && limit === undefined ? [] : order,
    columns: shown && [...shown, ...hidden],
    limit: limit === undefined ? undefined : countOf('limit', limit),
    counts: options.count,
    // A relation below may take the place of its own key.
    hidden: hidden.map(({ name }) => name).filter(name => !below.some(next => next.relation.name === name)),
  }
  if (!through) return lookup
  const between = await (await owner.other(through.table)).resolve()
  const on = columnsIn(between, through.to).map((left, at): Test => ({ kind: 'link', left, right: to[at]! }))
  const sql = throughGuard?.sql(between)
  if (sql?.text) on.push({ kind: 'sql', sql })
  return {
    ...lookup,
    match: columnsIn(between, through.from),
    joins: [{ type: 'INNER', source: between.source, on }],
  }
}

function fitKey(
  relation: NamedKeyRelation,
  match: Column[],
  key: unknown,
): DriverValue | DriverValue[] | Miss {
  const fit = (value: unknown, { fit }: Column): DriverValue =>
    value === null || fit.takesAsItIs(value) ? value : fit.compared(value, '=')
  try {
    return typeof relation.from === 'string'
      ? fit(key, match[0]!)
      : (key as unknown[]).map((value, at) => fit(value, match[at]!))
  } catch (error) {
    if (!(error instanceof ValueError)) throw error
    return new Miss(`${relationLabel(relation)}: ${error.message}`)
  }
}

function mapKey(value: unknown): string {
  return value instanceof Date
    ? value.toISOString()
    : value instanceof Uint8Array
      ? toHex(value)
      : String(value)
}

function outcomeOf(relation: NamedKeyRelation, rows: Row[], items: object[], keyName: string): unknown {
  if (relation.type === 'many') return items
  if (relation.type === 'any' || (relation.type === 'one' && items.length === 1)) return items[0]
  if (relation.type === 'one') {
    return new Miss(
      `${relationLabel(relation)} failed: ${items.length} rows were returned when one was expected`,
      items.length,
    )
  }
  const map = {}
  for (const [index, row] of rows.entries()) {
    const key = mapKey(getOwn(row, keyName))
    if (Object.hasOwn(map, key))
      return new Miss(
        `${relationLabel(relation)} found two rows with the same "${keyName}"`,
        rows.filter(other => mapKey(getOwn(other, keyName)) === key).length,
      )
    setOwn(map, key, relation.value === undefined ? items[index] : getOwn(row, relation.value))
  }
  return map
}

/** The rows for each of many parents' keys, or for a key that its column refuses, a `Miss`. */
async function rowsFor(
  owner: RelatedTable,
  wanted: Wanted,
  keys: unknown[],
  options: LoadOptions,
): Promise<{ target: RelatedTable; lookup: RelationLookup; groups: (Row[] | Miss)[] }> {
  const relation = wanted.relation as NamedKeyRelation
  let target!: RelatedTable
  const know = async (): Promise<RelationLookup> => {
    try {
      target = await owner.other(relation.table)
      return await lookupFor(owner, await target.resolve(), wanted)
    } catch (error) {
      if (error instanceof ColumnValidationError || error instanceof SQLParseError)
        error.message = `${relationLabel(relation)}: ${error.message}`
      throw error
    }
  }
  const [lookup, fitted] = await confirmed(owner.session, know, known => {
    // Its own criteria are fitted once now, so that what they rely on is confirmed with the keys.
    new TestCompiler(known.table).tests(known.table.tests(known.where))
    return [known, keys.map(key => fitKey(relation, known.match, key))] as const
  })
  const sought = fitted.map(key => (key instanceof Miss ? null : key))
  const reading = { signal: options.signal, replica: options.replica ?? true }
  const groups = await (hasIntegerKey(lookup) && typeof relation.from === 'string'
    ? lookUpIntegers(target.session, lookup, sought as DriverValue[], reading)
    : lookUp(
        target.session,
        lookup,
        sought.map(key => (Array.isArray(key) ? key : [key])),
        reading,
      ))
  return {
    target,
    lookup,
    groups: groups.map((group, index) => (fitted[index] instanceof Miss ? fitted[index] : group)),
  }
}

/** Loads one relation for many parents' keys at once. Gives each one's value, or its `Miss`. */
export async function loadRelation(
  owner: RelatedTable,
  wanted: Wanted,
  keys: unknown[],
  options: LoadOptions,
): Promise<unknown[]> {
  const relation = wanted.relation as NamedKeyRelation
  const { target, lookup, groups } = await rowsFor(owner, wanted, keys, options)
  const { table, limit = Infinity, counts, hidden } = lookup
  if (counts) return groups.map(group => (group instanceof Miss ? group : (group[0]?.count ?? 0)))

  const rows: Row[] = []
  const starts = new Map<Row[], number>()
  for (const group of groups) {
    if (group instanceof Miss || starts.has(group)) continue
    starts.set(group, rows.length)
    // A database without window functions has given them all.
    if (group.length > limit) group.length = limit
    for (const row of group) rows.push(row)
  }
  const items = await target.present(rows, options, wanted.below)
  const outcomes = groups.map(group => {
    if (group instanceof Miss) return group
    const start = starts.get(group)!
    const own = items.slice(start, start + group.length)
    const ownRows = relation.type === 'map' ? own.map(item => target.rowOf(item)) : group
    return outcomeOf(relation, ownRows, own, mapKeyName(table, relation))
  })
  // A record keeps them, since its relations are loaded by them.
  for (const name of options.record ? [] : hidden) for (const item of items) delete (item as Row)[name]
  return outcomes
}
