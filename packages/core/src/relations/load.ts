import {
  ColumnValidationError,
  ConfigError,
  SQLParseError,
  UnexpectedRowCount,
  ValueError,
} from '../errors.js'
import type { DriverValue } from '../engine/driver.js'
import type { CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import type { Column } from '../model/column.js'
import { relationLabel, type KeyRelation, type Relation } from '../model/relation.js'
import type { ResolvedTable } from '../model/resolved-table.js'
import type { SharedTable } from '../model/shared-table.js'
import { confirmed } from '../query/confirm.js'
import { TestCompiler } from '../statement/compile-tests.js'
import type { Test } from '../statement/nodes.js'
import { orderOption } from '../statement/ordering.js'
import type { MaybePromise } from '../support/maybe-promise.js'
import { suggestion } from '../support/messages.js'
import { getOwn, setOwn, type Row } from '../support/objects.js'
import { toHex } from '../values/encode.js'
import { hasIntegerKey, lookUpIntegers, type Lookup } from './integer-lookup.js'
import { lookUp } from './lookup.js'

type LoadOptions = CallOptions & { record?: boolean; with?: string[] }

/** What relations and records need of a table that a handle has opened. */
export interface RelatedTable {
  readonly shared: SharedTable
  readonly session: Session
  readonly resolve: () => MaybePromise<ResolvedTable>
  /** Another table, through the same handle. */
  other(name: string): Promise<RelatedTable>
  /** Rows as the caller gets them, and the row behind one of those. */
  present(rows: Row[], options: LoadOptions): MaybePromise<object[]>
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

export function relationOf({ shared }: RelatedTable, name: string): Relation {
  const relation = shared.relations.get(name)
  if (relation) return relation
  throw new ConfigError(
    `Unknown "${name}" relation in the ${shared.declared.name} table.${suggestion(name, shared.relations.keys())}`,
  )
}

export function keyFor(relation: NamedKeyRelation, row: Row): unknown {
  const key = getOwn(row, relation.from)
  if (key !== undefined) return key
  throw new ColumnValidationError(
    `${relationLabel(relation)} needs the "${relation.from}" column, which was not fetched`,
  )
}

async function lookupFor(
  owner: RelatedTable,
  table: ResolvedTable,
  relation: NamedKeyRelation,
): Promise<Lookup> {
  const { through, where } = relation
  // The keys come last in any order, so that rows come the same way however many parents share the statement.
  const order = [
    ...(relation.order === undefined ? [] : orderOption(relation.order, table.context)),
    ...table.keys.filter(key => table.columns.includes(key)).map(term => ({ term })),
  ]
  const to = table.column(relation.to)
  const lookup = { table, match: [to], where, order: relation.type === 'one' ? [] : order }
  if (!through) return lookup
  const between = await (await owner.other(through.table)).resolve()
  const on: Test[] = [{ kind: 'link', left: between.column(through.to), right: to }]
  return {
    ...lookup,
    match: [between.column(through.from)],
    joins: [{ type: 'INNER', source: between.source, on }],
  }
}

function fitKey(relation: Relation, column: Column, key: unknown): DriverValue | Miss {
  try {
    return key === null || column.fit.takesAsItIs(key) ? key : column.fit.compared(key, '=')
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

/** Loads one relation for many parents' keys at once. Gives each one's value, or its `Miss`. */
export async function loadRelation(
  owner: RelatedTable,
  relation: NamedKeyRelation,
  keys: unknown[],
  options: LoadOptions,
): Promise<unknown[]> {
  let target!: RelatedTable
  let keyName = ''
  const know = async (): Promise<Lookup> => {
    try {
      target = await owner.other(relation.table)
      const table = await target.resolve()
      if (relation.type === 'map') keyName = table.column(relation.key ?? table.id?.name ?? 'id').name
      if (relation.value !== undefined) table.column(relation.value)
      return await lookupFor(owner, table, relation)
    } catch (error) {
      if (error instanceof ColumnValidationError || error instanceof SQLParseError)
        error.message = `${relationLabel(relation)}: ${error.message}`
      throw error
    }
  }
  const [lookup, fitted] = await confirmed(owner.session, know, known => {
    // Its own criteria are fitted once now, so that what they rely on is confirmed with the keys.
    new TestCompiler(known.table).tests(known.table.tests(known.where))
    return [known, keys.map(key => fitKey(relation, known.match[0]!, key))] as const
  })
  const sought = fitted.map(key => (key instanceof Miss ? null : key))
  const reading = { signal: options.signal, replica: options.replica ?? true }
  const groups = await (hasIntegerKey(lookup)
    ? lookUpIntegers(target.session, lookup, sought, reading)
    : lookUp(
        target.session,
        lookup,
        sought.map(key => [key]),
        reading,
      ))

  const rows: Row[] = []
  const starts = new Map<Row[], number>()
  for (const group of groups) {
    if (starts.has(group)) continue
    starts.set(group, rows.length)
    for (const row of group) rows.push(row)
  }
  const items = await target.present(rows, options)
  return groups.map((group, index) => {
    if (fitted[index] instanceof Miss) return fitted[index]
    const start = starts.get(group)!
    const own = items.slice(start, start + group.length)
    return outcomeOf(
      relation,
      relation.type === 'map' ? own.map(item => target.rowOf(item)) : group,
      own,
      keyName,
    )
  })
}
