import { toText } from './checks.js'
import { show } from './errors.js'

const MOST_RESULTS = 100_000

/** The pieces of `text` between `|`s. Text with no `|` is optional: `'foo'` gives `['', 'foo']`. */
export function alternates(text: string): string[] {
  const pieces = toText('alternates', text).split('|')
  return pieces.length > 1 ? pieces : ['', ...pieces]
}

/** The error for text with more combinations than `caller` will build. */
function tooMany(caller: string, text: string): RangeError {
  return new RangeError(`${caller}() would make more than ${MOST_RESULTS} results from ${show(text)}`)
}

/** The choices for each stretch of `text`, and the number of ways to combine them, up to `room`. */
function parse(text: string, room: number): { choices: string[][]; count: number } {
  const choices: string[][] = []
  let count = 1
  for (const [literal, group] of text.matchAll(/[^(]+|\(([^)]*)\)?/g)) {
    const options = group === undefined ? [literal] : alternates(group)
    choices.push(options)
    count *= options.length
    if (count > room) break
  }
  return { choices, count }
}

/** The permutations of each piece of each text. The limit covers them all, and is checked before any is built. */
export function permuteAll(
  caller: string,
  texts: readonly string[],
  piecesOf = (text: string): Iterable<string> => [text],
): string[] {
  let room = MOST_RESULTS
  const parsed: string[][][] = []
  for (const text of texts) {
    for (const piece of piecesOf(text)) {
      const { choices, count } = parse(piece, room)
      room -= count
      if (room < 0) throw tooMany(caller, text)
      parsed.push(choices)
    }
  }
  return parsed.flatMap(choices =>
    choices.reduce((starts, options) => starts.flatMap(start => options.map(option => start + option)), ['']),
  )
}

/**
 * Every combination of the `alternates` of each `(group)`, the rightmost changing fastest.
 * More than 100,000 results is a `RangeError`.
 */
export function permuteFragments(text: string): string[] {
  return permuteAll('permuteFragments', [toText('permuteFragments', text)])
}
