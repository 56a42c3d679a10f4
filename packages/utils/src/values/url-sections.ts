import { checkKeys, toText, toWhole } from '../checks.js'
import { unparsable, wrongKind } from '../errors.js'
import { isPlainObject } from '../predicates.js'
import { buildQuery } from './query-string.js'

/** The five sections of RFC 3986. An absent one is `undefined`, since `a?` and `a` are different URLs. */
export interface Sections {
  scheme?: string
  authority?: string
  path: string
  query?: string
  fragment?: string
}

const PARTS = ['scheme', 'authority', 'user', 'host', 'port', 'path', 'query', 'fragment', 'params']
const SECTIONS = /^(?:([a-z][a-z\d+.-]*):)?(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is

/** Splits any string. */
export function split(text: string): Sections {
  const [, scheme, authority, path = '', query, fragment] = SECTIONS.exec(text)!
  return { scheme, authority, path, query, fragment }
}

/** The inverse of `split`. */
export function assemble({ scheme, authority, path, query, fragment }: Sections): string {
  const mark = (delimiter: string, section?: string): string =>
    section === undefined ? '' : delimiter + section
  return (scheme ? `${scheme}:` : '') + mark('//', authority) + path + mark('?', query) + mark('#', fragment)
}

/** The user, host and port of an authority, `''` where absent. */
export function splitAuthority(authority: string): { user: string; host: string; port: string } {
  const at = authority.lastIndexOf('@')
  const address = authority.slice(at + 1)
  const colon = address.lastIndexOf(':')
  const hasPort = colon >= 0 && !/\D/.test(address.slice(colon + 1))
  return {
    user: authority.slice(0, Math.max(at, 0)),
    host: hasPort ? address.slice(0, colon) : address,
    port: hasPort ? address.slice(colon + 1) : '',
  }
}

/** Escapes the characters that would end a part early and turn its tail into another part. */
function escaped(text: string, delimiters: RegExp): string {
  return text.replace(delimiters, delimiter => encodeURIComponent(delimiter))
}

function checked(caller: string, expected: string, text: string, shape: RegExp): string {
  if (text !== '' && !shape.test(text)) throw unparsable(caller, expected, text)
  return text
}

function editAuthority(
  caller: string,
  old: string | undefined,
  given: Partial<Record<string, string>>,
): string | undefined {
  const base =
    given.authority === undefined
      ? old
      : checked(caller, 'an authority', given.authority, /^[^/?#]*$/) || undefined
  if ((given.user ?? given.host ?? given.port) === undefined) return base
  let { user, host, port } = splitAuthority(base ?? '')
  if (given.user !== undefined) user = escaped(given.user, /[/?#]/g)
  if (given.host !== undefined) host = checked(caller, 'a host', given.host, /^(?:[^/?#@:]*|\[[^/?#@]*\])$/)
  if (given.port !== undefined) port = given.port && String(toWhole(caller, 'port', given.port, 0, 65_535))
  return (user && `${user}@`) + host + (port && `:${port}`) || (base === '' ? '' : undefined)
}

/** The sections with some parts replaced, such that splitting their text gives the same sections back. */
export function edit(caller: string, old: Sections, parts: unknown): Sections {
  if (!isPlainObject(parts)) throw wrongKind(caller, 'an object of parts', parts)
  checkKeys(caller, parts, PARTS)
  const given: Partial<Record<string, string>> = {}
  for (const [name, value] of Object.entries(parts)) {
    if (name !== 'params' && value !== undefined) given[name] = toText(caller, value)
  }
  if (parts.params !== undefined) given.query = buildQuery(caller, parts.params)

  let { scheme, path, query, fragment } = old
  let authority = editAuthority(caller, old.authority, given)
  if (given.scheme !== undefined) scheme = checked(caller, 'a scheme', given.scheme, /^[a-z][a-z\d+.-]*$/i)
  if (given.path !== undefined) path = escaped(given.path, /[?#]/g)
  if (given.query !== undefined) query = escaped(given.query, /#/g) || undefined
  if (given.fragment !== undefined) fragment = given.fragment || undefined

  // The start of the path must not run into the host, or pass for a host or a scheme itself.
  if (authority !== undefined && /^[^/]/.test(path)) path = `/${path}`
  else if (path.startsWith('//')) authority ??= ''
  else if (!scheme && split(path).scheme) path = `./${path}`
  return { scheme, authority, path, query, fragment }
}
