import type { DriverValue } from '../engine/driver.js'
import type { CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import type { Column } from '../model/column.js'
import type { Test } from '../statement/nodes.js'
import type { Row } from '../support/objects.js'
import { selectMarked, type Lookup } from './lookup-select.js'

/** A few keys are found as fast one by one. */
const FEWEST_KEYS_FOR_A_RANGE = 16
const MOST_GAPS_PER_KEY = 0.25

/** Whole numbers are equal in the database only if they are in JavaScript, so rows can be sorted out by their value. */
export function hasIntegerKey({ match }: Lookup): boolean {
  const { fit, stored } = match[0]!
  return match.length === 1 && fit.scalarKind === 'integer' && stored?.kind === 'integer'
}

/** Keys that nearly follow one another, as a page of ids does, are found faster as a range less its gaps. */
function rangeTests(left: Column, keys: ReadonlyMap<DriverValue, unknown>): Test[] | undefined {
  if (keys.size < FEWEST_KEYS_FOR_A_RANGE) return undefined
  let [lowest, highest] = [Infinity, -Infinity]
  for (const key of keys.keys()) {
    if (!left.fit.takesAsItIs(key)) return undefined
    lowest = Math.min(lowest, key as number)
    highest = Math.max(highest, key as number)
  }
  if (highest - lowest + 1 - keys.size > keys.size * MOST_GAPS_PER_KEY) return undefined
  const gaps: number[] = []
  for (let key = lowest; key < highest; key++) if (!keys.has(key)) gaps.push(key)
  const range: Test = { kind: 'compare', left, operator: 'between', value: [lowest, highest] }
  return gaps.length === 0 ? [range] : [range, { kind: 'compare', left, operator: 'not in', value: gaps }]
}

/** `lookUp` for a lookup that `hasIntegerKey`, in one statement however many the keys are. */
export async function lookUpIntegers(
  session: Session,
  lookup: Lookup,
  keys: DriverValue[],
  options: CallOptions,
): Promise<Row[][]> {
  const column = lookup.match[0]!
  const groups = new Map<DriverValue, Row[]>()
  const found = keys.map(key => {
    let group = groups.get(key)
    if (!group && key !== null) groups.set(key, (group = []))
    return group ?? []
  })
  if (groups.size === 0) return found

  const tests = rangeTests(column, groups) ?? [{ kind: 'integers', left: column, values: [...groups.keys()] }]
  const [rows, markAt] = await selectMarked(session, lookup, { mark: column, tests }, options)
  let previous: unknown = null
  let group: Row[] | undefined
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index]!
    const mark = markAt(index)
    // A range may take in a fraction, where an engine lets an integer column hold one. That is no key's row.
    if (typeof mark === 'number' && !Number.isInteger(mark)) continue
    if (mark !== previous) group = groups.get(column.fit.asStored((previous = mark)))
    group!.push(row)
  }
  return found
}
