import type { Column } from '../../model/column.js'
import { keyIdentity } from '../../relations/lookup.js'
import { givenValue, type Draft } from './drafts.js'

const spelt = (values: unknown[]): unknown =>
  keyIdentity(values.map(value => (value === null ? ['null'] : value)))

/**
 * For each row that was given, the index of the one that RETURNING gave for it, if any. They are told by their
 * values in `columns`, which `valuesAt` gives for a returned row. Gives `undefined` if that leaves any doubt.
 */
export function pairReturned(
  drafts: Draft[],
  columns: Column[],
  count: number,
  valuesAt: (index: number) => unknown[],
): (number | undefined)[] | undefined {
  if (drafts.length === 1) return [count === 1 ? 0 : undefined]
  const paired = drafts.map((): number | undefined => undefined)
  if (count === 0) return paired
  const alike = new Map<unknown, number[]>()
  for (const [index, draft] of drafts.entries()) {
    const values = columns.map(column => givenValue(draft, column))
    if (values.includes(undefined)) return undefined
    const identity = spelt(values)
    if (!alike.get(identity)?.push(index)) alike.set(identity, [index])
  }
  for (let at = 0; at < count; at++) {
    const candidates =
      alike.get(spelt(valuesAt(at).map((value, place) => columns[place]!.fit.asStored(value)))) ?? []
    const [first, ...others] = candidates.map(index => drafts[index]!)
    // Among rows that are the same in every way, the first is the one that was stored.
    const isSame = (other: Draft): boolean =>
      other.plan === first!.plan && spelt(other.values) === spelt(first!.values)
    if (!first || !others.every(isSame)) return undefined
    paired[candidates.shift()!] = at
  }
  return paired
}
