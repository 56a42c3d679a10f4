import { ConfigError, UnexpectedRowCount } from '../errors.js'

const MOST_LISTED = 12

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index)
  for (let i = 0; i < a.length; i++) {
    const current = [i + 1]
    for (let j = 0; j < b.length; j++) {
      current.push(Math.min(current[j]! + 1, previous[j + 1]! + 1, previous[j]! + (a[i] === b[j] ? 0 : 1)))
    }
    previous = current
  }
  return previous[b.length]!
}

/** A sentence that names the known name nearest to a wrong one; empty if none is known. */
export function suggestion(name: string, known: Iterable<string>): string {
  const simplify = (text: string): string => text.slice(0, 64).toLowerCase().replace(/[-_]/g, '')
  const wrong = simplify(name)
  let best: { candidate: string; distance: number } | undefined
  for (const candidate of known) {
    const right = simplify(candidate)
    const distance = right.startsWith(wrong)
      ? Math.min(1, right.length - wrong.length)
      : editDistance(wrong, right)
    if (!best || distance < best.distance) best = { candidate, distance }
  }
  return best ? ` Did you mean "${best.candidate}"?` : ''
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
  return new UnexpectedRowCount(`${count} rows were ${verb} when one was expected`)
}
