import { ConfigError } from '../errors.js'

/** Settings by the names that a config object would use, not yet checked. */
export type RawSettings = [key: string, value: unknown][]

/** The settings of a server's connection, which are also the keys that a URL's query may have. */
export const SERVER_KEYS = ['host', 'port', 'user', 'password', 'sslmode', 'sslrootcert']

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

function parseQuery(query: string): RawSettings {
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
export function parseFileUrl(rest: string): RawSettings {
  const [path, query] = splitAt(rest.replace(/^\/\//, ''), rest.replace(/^\/\//, '').indexOf('?'))
  const database = decode(path).replace(/^\/([a-z]:[/\\])/i, '$1')
  return [['database', database], ...parseQuery(query)]
}

/** A password may hold a raw `@`, `/`, `?` or `#`, so the user's part ends at the last `@` before the query. */
function userInfoEnd(text: string): number {
  const first = text.indexOf('@')
  if (first < 0 || /^[^/?]*(?::\d+)?\/[^?]*\?(?:user|password|host|ssl\w+)=/.test(text.slice(0, first)))
    return -1
  const query = text.slice(first).search(/\?[\w.-]{1,64}=/)
  return text.lastIndexOf('@', query < 0 ? text.length : first + query)
}

/** What follows `scheme:` for an engine on a server. */
export function parseServerUrl(rest: string): RawSettings {
  if (!rest.startsWith('//')) throw invalidUrl('"//" must follow the engine')
  const at = userInfoEnd(rest.slice(2))
  const [userInfo, tail] = at < 0 ? ['', rest.slice(2)] : splitAt(rest.slice(2), at)
  const [user, password] = splitAt(userInfo, userInfo.indexOf(':'))
  if (/[/?]/.test(user) || userInfo.slice(userInfo.indexOf('@') >>> 0).includes('/')) {
    throw unclearAt()
  }
  if (tail.includes('#')) throw invalidUrl('it has a "#" after the host')

  const [location, query] = splitAt(tail, tail.indexOf('?'))
  // What looks like a key before an "@" may be the middle of a password, and must not be shown as unknown.
  const keys = query.includes('@') ? parseQuery(query).map(([key]) => key) : []
  if (keys.some(key => !SERVER_KEYS.includes(key))) throw unclearAt()
  const [authority, path] = splitAt(location, location.indexOf('/'))
  const address = /^(?:\[([\da-f:.]+)\]|([^:[\]\s,]*))(?::(\d*))?$/i.exec(authority)
  if (!address) throw invalidUrl('the host or port is malformed')
  const host = decode(address[1] ?? address[2]!)
  const namesDatabase = at < 0 && !/[/:]/.test(location)
  const parts = namesDatabase
    ? { database: host }
    : { host, port: address[3], database: decode(path), user: decode(user), password: decode(password) }
  return [...Object.entries(parts).filter(([, value]) => value), ...parseQuery(query)]
}
