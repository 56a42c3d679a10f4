import { ConfigError } from '../errors.js'

/** Settings by the names that a config object would use, not yet checked. */
export type RawSettings = [key: string, value: unknown][]

/** What a URL holds, with its percent-encoding undone. */
export interface UrlParts {
  /** What comes before the `?`, by the names of options. */
  location: RawSettings
  query: [key: string, value: string][]
}

const ADDRESS = /^(?:\[([\da-f:.]+)\]|([^:[\]\s]*))(?::(\d*))?$/i
const SCHEME = /^([^:/?#@\s]+):/

export function schemeOf(text: string): string | undefined {
  return SCHEME.exec(text)?.[1]
}

/** No part of a URL that fails to parse is shown: any of it may be the password. */
function invalidUrl(problem: string): ConfigError {
  return new ConfigError(
    `Invalid database URL: ${problem}. Write it as engine://user:password@host:port/database, ` +
      'and percent-encode any @, /, ? or # within a part.',
  )
}

function unclearAt(): ConfigError {
  return invalidUrl('it is unclear which "@" comes before the host')
}

/** A `%` that starts no escape stands for itself. */
function decode(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, run => {
    try {
      return decodeURIComponent(run)
    } catch {
      return run
    }
  })
}

function parseQuery(query: string): UrlParts['query'] {
  return query
    .split('&')
    .filter(Boolean)
    .map(pair => {
      const match = /^([\w.-]+)=(.*)$/s.exec(pair)
      if (!match) throw invalidUrl('what follows "?" must be key=value pairs')
      return [match[1]!, decode(match[2]!)]
    })
}

function splitAt(text: string, index: number): [string, string] {
  return index < 0 ? [text, ''] : [text.slice(0, index), text.slice(index + 1)]
}

/** What follows `scheme:` for an engine whose database is a file. */
export function parseFileUrl(scheme: string, rest: string): UrlParts {
  const local = rest.replace(/^file$/i.test(scheme) ? /^\/\/(?:localhost(?=\/))?/ : /^\/\//, '')
  const [path, query] = splitAt(local, local.indexOf('?'))
  const database = decode(path).replace(/^\/([a-z]:[/\\])/i, '$1')
  return { location: [['database', database]], query: parseQuery(query) }
}

/** A password may hold a raw `@`, `/`, `?` or `#`, so the user's part ends at the last `@` before the query. */
function userInfoEnd(text: string, keys: ReadonlySet<string>): number {
  const first = text.indexOf('@')
  if (first < 0 || keys.has(/^[^/?]*\/[^?]*\?([\w.-]+)=/.exec(text.slice(0, first))?.[1] ?? '')) return -1
  const query = text.slice(first).search(/\?[\w.-]{1,64}=/)
  return text.lastIndexOf('@', query < 0 ? text.length : first + query)
}

/** Several addresses give a list of hosts and a list of ports, each with commas. */
function parseAuthority(authority: string): { host: string; port: string } {
  const addresses = authority.split(',').map(text => {
    const address = ADDRESS.exec(text)
    if (!address) throw invalidUrl('the host or port is malformed')
    return { host: decode(address[1] ?? address[2]!), port: address[3] ?? '' }
  })
  const ports = addresses.map(({ port }) => port)
  return { host: addresses.map(({ host }) => host).join(), port: ports.some(Boolean) ? ports.join() : '' }
}

/** What follows `scheme:` for an engine on a server. `keys` are those that its query may have. */
export function parseServerUrl(rest: string, keys: ReadonlySet<string>): UrlParts {
  if (!rest.startsWith('//')) throw invalidUrl('"//" must follow the engine')
  const at = userInfoEnd(rest.slice(2), keys)
  const [userInfo, tail] = at < 0 ? ['', rest.slice(2)] : splitAt(rest.slice(2), at)
  const [user, password] = splitAt(userInfo, userInfo.indexOf(':'))
  if (/[/?]/.test(user) || userInfo.slice(userInfo.indexOf('@') >>> 0).includes('/')) {
    throw unclearAt()
  }
  if (tail.includes('#')) throw invalidUrl('it has a "#" after the host')

  const [location, queryText] = splitAt(tail, tail.indexOf('?'))
  const query = parseQuery(queryText)
  // What looks like a key before an "@" may be the middle of a password, and must not be shown as unknown.
  if (queryText.includes('@') && query.some(([key]) => !keys.has(key))) throw unclearAt()
  const [authority, path] = splitAt(location, location.indexOf('/'))
  const address = parseAuthority(authority)
  const namesDatabase = at < 0 && !/[/:,]/.test(location) && !query.some(([key]) => key === 'dbname')
  const parts = namesDatabase
    ? { database: address.host }
    : { ...address, database: decode(path), user: decode(user), password: decode(password) }
  return { location: Object.entries(parts).filter(([, value]) => value), query }
}
