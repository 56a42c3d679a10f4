import type { ConnectionSettings, OptionalSetting, SslMode } from '../engine/settings.js'
import { ConfigError } from '../errors.js'
import { messageOf, suggestion } from '../support/messages.js'
import { builtinModule } from '../support/platform.js'
import { CLIENT_CERTIFICATE_KEYS, type Given } from './given.js'

type Tls = NonNullable<ConnectionSettings['tls']>

const STRICT_MODES: SslMode[] = ['disable', 'require', 'verify-ca', 'verify-full']
const OPTIONAL_MODES = ['prefer', 'allow'] as const

function readFile(given: Given, key: string): string {
  const path = given.text(key)!
  try {
    return builtinModule('node:fs')!.readFileSync(path, 'utf8')
  } catch (cause) {
    throw new ConfigError(`Cannot read the "${key}" file: ${messageOf(cause)}`, { cause })
  }
}

function identityOf(given: Given): Pick<Tls, 'identity'> {
  if (!CLIENT_CERTIFICATE_KEYS.some(key => given.has(key))) return {}
  if (!given.has('sslcert') || !given.has('sslkey')) {
    throw new ConfigError(
      `A client's certificate needs both "sslcert" and "sslkey". ` +
        `If "sslcert" is the server's authority, as in Prisma's URLs, name it "sslrootcert".`,
    )
  }
  const passphrase = given.text('sslpassword')
  return { identity: { cert: readFile(given, 'sslcert'), key: readFile(given, 'sslkey'), passphrase } }
}

/** Naming a certificate asks for TLS. */
function impliedMode(given: Given): SslMode | undefined {
  const root = given.text('sslrootcert')
  if (root === 'system') return 'verify-full'
  return root !== undefined || CLIENT_CERTIFICATE_KEYS.some(key => given.has(key)) ? 'require' : undefined
}

/** Checks the TLS settings, and reads their files. */
export function tlsOf(
  given: Given,
  accepts: readonly OptionalSetting[],
): Pick<ConnectionSettings, 'tls' | 'sslmode'> {
  const mode = given.text('sslmode') ?? impliedMode(given)
  if (mode === undefined) return {}
  const optionalModes = OPTIONAL_MODES.filter(name => accepts.includes(`sslmode=${name}`))
  const sslmode = STRICT_MODES.find(name => name === mode)
  const optional = optionalModes.find(name => name === mode)
  if (!sslmode && !optional) {
    const modes = [...STRICT_MODES, ...optionalModes]
    throw new ConfigError(`"sslmode" must be one of ${modes.join(', ')}.${suggestion(mode, modes)}`)
  }
  if (sslmode === 'disable') {
    given.refuse(CLIENT_CERTIFICATE_KEYS, 'with sslmode=disable')
    return { sslmode }
  }
  const root = given.text('sslrootcert')
  const ca = root && root !== 'system' ? readFile(given, 'sslrootcert') : undefined
  const verifyHost = sslmode === 'verify-full'
  // Anyone can have a certificate from a public authority, so trusting those proves nothing without the host name.
  if (!verifyHost && !ca && (root || sslmode === 'verify-ca'))
    throw new ConfigError(
      `sslmode=${mode} needs an "sslrootcert" file. To trust the system's, use verify-full.`,
    )
  const tls = { verifyChain: verifyHost || ca !== undefined, verifyHost, ca, ...identityOf(given) }
  return optional ? { tls: { ...tls, optional } } : { sslmode, tls }
}
