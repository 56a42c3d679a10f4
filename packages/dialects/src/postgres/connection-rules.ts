import { ConfigError } from '@badger-sql/core'
import type { ConnectionRules, UrlKey } from '@badger-sql/core/engine'
import { choiceKey, sslAcceptKey } from '../url-keys.js'

type Defaults = NonNullable<ConnectionRules['defaults']>

/** Values are read from their text, so each connection sets these for itself. */
const OWN_SETTING =
  /(?:-c\s*|--)(timezone(?!=(?:Etc\/)?UTC(?!\S))|client_encoding(?!=UTF-?8)|datestyle|standard_conforming_strings|bytea_output|extra_float_digits)=/i
/** Some encoders write a space as `+`, which between two switches can mean nothing else. */
const PLUS_FOR_SPACE = /(?<=(?:^|[ +])-c)\+|\+(?=-[c-])/g

const options: UrlKey = value => {
  const switches = value.replace(PLUS_FOR_SPACE, ' ')
  const own = OWN_SETTING.exec(switches)?.[1]
  if (own)
    throw new ConfigError(`"options" cannot set ${own}, which Badger SQL sets itself. Remove that part.`)
  return { options: switches }
}

function tlsDefaults(...[given, env]: Parameters<Defaults>): ReturnType<Defaults> {
  const binding = given.channel_binding ?? env.PGCHANNELBINDING
  // `no-verify` is pg's own word.
  const mode = given.sslmode ?? (env.PGSSLMODE?.replace(/^no-verify$/, 'require') || undefined)
  if (mode === 'disable') {
    if (binding === 'require')
      throw new ConfigError('channel_binding=require needs TLS. Remove sslmode=disable.')
    return { sslmode: mode }
  }
  const files = { sslrootcert: env.PGSSLROOTCERT, sslcert: env.PGSSLCERT, sslkey: env.PGSSLKEY }
  if (typeof mode === 'string') return { ...files, sslmode: mode }
  if (given.sslrootcert || given.sslcert || files.sslrootcert === 'system') return files
  if (binding === 'require') return { ...files, sslmode: 'require' }
  // A certificate in the environment is no demand for TLS: it may be meant for another server.
  return Object.values(files).some(Boolean) ? { ...files, sslmode: 'prefer' } : {}
}

/** The driver reads the other variables itself. None of them outranks one of the driver's own options. */
const defaults: Defaults = (given, env) => {
  const own = Object(given.engineOptions) as Record<string, unknown>
  if (given.schema && typeof given.options === 'string' && /search_path=/i.test(given.options))
    throw new ConfigError('"schema" and the search_path in "options" say the same thing. Keep one of them.')
  return {
    ...(own.ssl === undefined && tlsDefaults(given, env)),
    ...(own.host === undefined && { host: env.PGHOST }),
    ...(own.port === undefined && { port: env.PGPORT }),
    ...(own.connectionTimeoutMillis === undefined && { connect_timeout: env.PGCONNECT_TIMEOUT }),
    channel_binding: env.PGCHANNELBINDING,
    target_session_attrs: env.PGTARGETSESSIONATTRS,
  }
}

/** What libpq's URLs and variables hold, and what Prisma and Supabase add. */
export const postgresConnectionRules: ConnectionRules = {
  accepts: [
    'schema',
    'prepare',
    'connect_timeout',
    'sslcert',
    'sslmode=prefer',
    'sslmode=allow',
    'several hosts',
  ],
  urlKeys: {
    application_name: application_name => ({ application_name }),
    options,
    channel_binding: choiceKey(['disable', 'prefer', 'require']),
    target_session_attrs: choiceKey([
      'any',
      'read-write',
      'read-only',
      'primary',
      'standby',
      'prefer-standby',
    ]),
    sslnegotiation: choiceKey(['postgres', 'direct']),
    sslaccept: sslAcceptKey,
    client_encoding: choiceKey({ UTF8: {} }),
    gssencmode: choiceKey({ disable: {} }),
    pgbouncer: choiceKey({ true: { prepare: 'false' }, false: {} }),
    // Supabase's label for where a URL was handed out. It asks nothing of a client.
    supa: () => ({}),
  },
  defaults,
}
