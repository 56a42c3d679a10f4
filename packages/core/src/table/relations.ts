import {
  ColumnValidationError,
  ConfigError,
  SQLParseError,
  UnexpectedRowCount,
  ValueError,
} from '../errors.js'
import type { DriverValue } from '../engine/driver.js'
import type { CallOptions } from '../execution/call-options.js'
import { suggestion } from '../support/messages.js'
import { getOwn, setOwn, type Row } from '../support/objects.js'
import { toHex } from '../values/encode.js'
import type { Column } from './column.js'
import { hasIntegerKey, lookUpIntegers } from './integer-lookup.js'
import type { Layout } from './layout.js'
import { lookUp, type Lookup } from './lookup.js'
import { relationLabel, type KeyRelation, type Relation } from './relation-definition.js'
import { rowOf } from './record-state.js'
import { tableOrder } from './select.js'
import type { TableAccess } from './access.js'

export type NamedKeyRelation = Relation & KeyRelation

/** A relation that failed for one parent. The others in its batch are not affected. */
export class Miss {
  constructor(
    readonly message: string,
    readonly ErrorClass: new (message: string) => Error = UnexpectedRowCount,
  ) {}
}

export function valueOrThrow(outcome: unknown): unknown {
  if (outcome instanceof Miss) throw new outcome.ErrorClass(outcome.message)
  return outcome
}

export function relationOf({ model }: TableAccess, name: string): Relation {
  const relation = model.relations.get(name)
  if (relation) return relation
  throw new ConfigError(
    `Unknown "${name}" relation in the ${model.definition.name} table.${suggestion(name, model.relations.keys())}`,
  )
}

export function keyFor(relation: NamedKeyRelation, row: Row): unknown {
  const key = getOwn(row, relation.from)
  if (key !== undefined) return key
  throw new ColumnValidationError(
    `${relationLabel(relation)} needs the "${relation.from}" column, which was not fetched`,
  )
}

async function lookupFor(owner: TableAccess, layout: Layout, relation: NamedKeyRelation): Promise<Lookup> {
  const { through, where } = relation
  // The keys come last in any order, so that rows come the same way however many parents share the statement.
  const order = [
    ...(relation.order === undefined ? [] : tableOrder(layout, relation.order)),
    ...layout.keys.filter(key => layout.has(key.name)).map(key => ({ column: key.name })),
  ]
  const to = layout.column(relation.to)
  const lookup = { layout, match: [to], where, order: relation.type === 'one' ? [] : order }
  if (!through) return lookup
  const between = await (await owner.other(through.table)).layout()
  const join = `\nJOIN ${between.quoted} ON ${between.column(through.to).qualified} = ${to.qualified}`
  return { ...lookup, match: [between.column(through.from)], join }
}

function fitKey(relation: Relation, column: Column, key: unknown): DriverValue | Miss {
  try {
    return key === null || column.takesAsItIs(key) ? key : column.fitCompared(key, '=')
  } catch (error) {
    if (!(error instanceof ValueError)) throw error
    return new Miss(`${relationLabel(relation)}: ${error.message}`, ValueError)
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
    )
  }
  const map = {}
  for (const [index, row] of rows.entries()) {
    const key = mapKey(getOwn(row, keyName))
    if (Object.hasOwn(map, key))
      return new Miss(`${relationLabel(relation)} found two rows with the same "${keyName}"`)
    setOwn(map, key, relation.value === undefined ? items[index] : getOwn(row, relation.value))
  }
  return map
}

/** Loads one relation for many parents' keys at once. Gives each one's value, or its `Miss`. */
export async function loadRelation(
  owner: TableAccess,
  relation: NamedKeyRelation,
  keys: unknown[],
  options: CallOptions & { record?: boolean; with?: string[] },
): Promise<unknown[]> {
  let target: TableAccess
  let lookup: Lookup
  let keyName = ''
  try {
    target = await owner.other(relation.table)
    const layout = await target.layout()
    lookup = await lookupFor(owner, layout, relation)
    if (relation.type === 'map') keyName = layout.column(relation.key ?? layout.id?.name ?? 'id').name
    if (relation.value !== undefined) layout.column(relation.value)
  } catch (error) {
    if (error instanceof ColumnValidationError || error instanceof SQLParseError)
      error.message = `${relationLabel(relation)}: ${error.message}`
    throw error
  }
  const fitted = keys.map(key => fitKey(relation, lookup.match[0]!, key))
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
    return outcomeOf(relation, relation.type === 'map' ? own.map(rowOf) : group, own, keyName)
  })
}
