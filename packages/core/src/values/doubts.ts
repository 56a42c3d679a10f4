// Another program may change a column's type, or how its times are spelt, at any moment. Most values are
// sent alike either way. Fitting one that is not leaves a note here, which `query/confirm.ts` takes up
// before anything is sent. Fitting never waits, so the notes are always those of one call.
import type { CatalogueTable } from '../engine/catalogue.js'

/** The table that a column was found in. */
export interface Home {
  parts: readonly string[]
  stored: CatalogueTable
  /** Drops what the catalogue said of it. */
  forget(): void
}

/** A column that learns how its times are stored from some of its values. */
export interface Sampled {
  readonly home: Home | undefined
  readonly real: string | undefined
  /** Gives true if that changes how times are fitted. `took` is how many milliseconds finding them did. */
  learn(samples: unknown[], took: number): boolean
}

export interface Doubts {
  types: Set<Home>
  keys: Set<Home>
  spellings: Set<Sampled>
}

let noted: Doubts | undefined

export const doubts = (): Doubts => (noted ??= { types: new Set(), keys: new Set(), spellings: new Set() })

/** A value was changed or refused because of what the catalogue once said of this table. */
export function doubtTypes(home: Home | undefined): void {
  if (home) doubts().types.add(home)
}

/** A call was refused for want of a key. Only the catalogue shows keys, so the table is read again. */
export function doubtKeys(home: Home | undefined): void {
  if (home) doubts().keys.add(home)
}

export function takeDoubts(): Doubts | undefined {
  const taken = noted
  noted = undefined
  return taken
}
