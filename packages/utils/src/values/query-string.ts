import { toText } from '../checks.js'
import { outOfRange, wrongKind } from '../errors.js'
import { isPlainObject } from '../predicates.js'

/** The escapes of one well-formed UTF-8 character, so that decoding a match cannot fail. */
const ESCAPED_CHARACTER =
  /%[0-7][\da-f]|(?:%c[2-9a-f]|%d[\da-f]|%e0%[ab][\da-f]|%ed%[89][\da-f]|(?:%e[1-9abcef]|%f0%[9ab][\da-f]|%f[1-3]%[89ab][\da-f]|%f4%8[\da-f])%[89ab][\da-f])%[89ab][\da-f]/gi

function decode(text: string): string {
  const spaced = text.split('+').join(' ')
  return spaced.includes('%')
    ? spaced.replace(ESCAPED_CHARACTER, escapes => decodeURIComponent(escapes))
    : spaced
}

function encode(caller: string, text: string): string {
  if (!text.isWellFormed()) throw outOfRange(caller, 'text with no lone surrogate', text)
  return encodeURIComponent(text)
}

/** The decoded pairs of a query, the last of each key winning. */
export function parseQuery(query: string): Record<string, string> {
  const params: Record<string, string> = {}
  for (const [pair] of query.matchAll(/[^&;]+/g)) {
    const equals = pair.indexOf('=')
    const key = decode(equals < 0 ? pair : pair.slice(0, equals))
    if (key !== '__proto__') params[key] = equals < 0 ? '' : decode(pair.slice(equals + 1))
  }
  return params
}

/** The query for `params` laid over `current`: encoded pairs, sorted by key. */
export function buildQuery(caller: string, params: unknown, current: Record<string, string> = {}): string {
  if (!isPlainObject(params)) throw wrongKind(caller, 'an object of parameters', params)
  const all = { ...current, ...params }
  return Object.keys(all)
    .filter(key => key !== '__proto__')
    .sort()
    .map(key => `${encode(caller, key)}=${encode(caller, toText(caller, all[key]))}`)
    .join('&')
}
