import { ConfigError, UnexpectedRowCount } from '../errors.js'

const MOST_LISTED = 12
const SHORTEST_WORD = 3
const LONG_WORD = 8
/** The letters that a short form may leave off, as `dir` does of `directory`. */
const LONGEST_ENDING = 6

/** Counts the letters that were added, dropped or changed, and the pairs that were swapped. */
function editDistance(a: string, b: string): number {
  let beforePrevious: number[] = []
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index)
  for (let i = 0; i < a.length; i++) {
    const current = [i + 1]
    for (let j = 0; j < b.length; j++) {
      const changed = previous[j]! + (a[i] === b[j] ? 0 : 1)
      const swapped = a[i] === b[j - 1] && a[i - 1] === b[j] ? beforePrevious[j - 1]! + 1 : Infinity
      current.push(Math.min(current[j]! + 1, previous[j + 1]! + 1, changed, swapped))
    }
    ;[beforePrevious, previous] = [previous, current]
  }
  return previous[b.length]!
}

/** How far apart two names are, or `Infinity` unless one is a slip for the other, or its short form. */
function nearness(a: string, b: string): number {
  const [shorter, longer] = a.length < b.length ? [a, b] : [b, a]
  const slipsAllowed = longer.length < SHORTEST_WORD ? 0 : longer.length < LONG_WORD ? 1 : 2
  const distance = editDistance(a, b)
  if (distance <= slipsAllowed) return distance
  const isShortForm = shorter.length >= SHORTEST_WORD && longer.startsWith(shorter)
  return isShortForm && distance <= LONGEST_ENDING ? distance : Infinity
}

/** A sentence that names the known name that a wrong one narrowly misses; empty if there is none. */
export function suggestion(name: string, known: Iterable<string>): string {
  const simplify = (text: string): string => text.slice(0, 64).toLowerCase().replace(/[-_]/g, '')
  const wrong = simplify(name)
  let best = { candidate: '', distance: Infinity }
  for (const candidate of known) {
    const distance = nearness(wrong, simplify(candidate))
    if (distance < best.distance) best = { candidate, distance }
  }
  return best.candidate && ` Did you mean "${best.candidate}"?`
}

/** Says what sort of thing a value is without showing it, since it may be private. */
export function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value)
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value)
  const sort = typeof value === 'object' ? Object.prototype.toString.call(value).slice(8, -1) : typeof value
  return `${/^[aeio]/i.test(sort) ? 'an' : 'a'} ${sort === 'Object' || sort === 'Array' ? sort.toLowerCase() : sort}`
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0])
  return error instanceof Error ? error.message : String(error)
}

/** Refuses anything but an object whose keys are all known, so that a misspelt option is never ignored. */
export function checkKeys(
  object: unknown,
  known: ReadonlySet<string>,
  what: string,
  Failure: new (message: string) => Error = ConfigError,
): void {
  if (typeof object !== 'object' || object === null || Array.isArray(object)) {
    throw new Failure(`Expected an object of ${what}s, got ${describe(object)}`)
  }
  for (const key in object) {
    if (known.has(key)) continue
    const all =
      known.size > 1 && known.size <= MOST_LISTED ? ` The choices are ${[...known].join(', ')}.` : ''
    throw new Failure(`Unknown ${what} "${key}".${suggestion(key, known)}${all}`)
  }
}

export function notOneRow(count: number, verb: string): UnexpectedRowCount {
  return new UnexpectedRowCount(`${count} rows were ${verb} when one was expected`, { count })
}
