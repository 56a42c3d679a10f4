import pluralize from 'pluralize'
import { toNumber, toText } from './checks.js'
import { wrongKind } from './errors.js'
import { permuteAll } from './fragments.js'
import type { Nil, Numlike } from './predicates.js'
import { xprintf } from './xprintf.js'

/** The English plural of a noun: boxes, parties, women. */
export function plural(noun: string): string {
  return pluralize.plural(toText('plural', noun))
}

function* splitOutsideGroups(text: string): Generator<string> {
  let start = 0
  for (const { 0: found, index } of text.matchAll(/\([^)]*|\|/g)) {
    if (found !== '|') continue
    yield text.slice(start, index)
    start = index + 1
  }
  yield text.slice(start)
}

function pickForm(caller: string, count: number, noun: unknown): string {
  const texts: unknown[] = Array.isArray(noun) ? noun : [noun]
  const forms = permuteAll(
    caller,
    texts.map(text => toText(caller, text)),
    splitOutsideGroups,
  )
  const [firstForm] = forms
  if (firstForm === undefined) throw wrongKind(caller, 'at least one form of the noun', noun)
  if (forms.length === 1) return count === 1 ? firstForm : plural(firstForm)
  if (count < 0) return firstForm
  return forms[count] ?? forms.at(-1)!
}

/**
 * The form of `noun` that suits the count `n`. Give one noun, or its forms for 0, 1, 2 and so on:
 * `'women|woman|women'`, `'wo(men|man|men)'` or an array.
 */
export function plurality(n: Numlike | Nil, noun: string | readonly string[]): string {
  return pickForm('plurality', toNumber('plurality', n ?? 0), noun)
}

/** A count and its noun, through an `xprintf` format: `no packages`, `1 package`, `2 packages`. */
export function inflect(
  n: Numlike | Nil,
  noun: string | readonly string[],
  format?: string | null,
  none?: string | null,
): string {
  const count = toNumber('inflect', n ?? 0)
  const template = toText('inflect', format ?? '') || '%s %s'
  return xprintf(template, count === 0 ? (none ?? 'no') : n, pickForm('inflect', count, noun))
}
