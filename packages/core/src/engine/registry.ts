import { ConfigError, EngineDriverError } from '../errors.js'
import { messageOf, suggestion } from '../support/messages.js'
import { builtinModule } from '../support/platform.js'
import { checkAdapter, ENGINE_NAME, type EngineAdapter } from './adapter.js'

/** The only place in core that names an engine. */
const ALIASES = new Map([
  ['mariadb', 'mariadb'],
  ['maria', 'mariadb'],
  ['mysql', 'mysql'],
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['pg', 'postgres'],
  ['sqlite', 'sqlite'],
  ['sqlite3', 'sqlite'],
  ['node-sqlite', 'node-sqlite'],
  ['sqljs', 'sqljs'],
])
/** The engines that serve a name which has none of its own, best first. */
const STAND_INS = new Map([
  ['sqlite', ['node-sqlite']],
  ['file', ['sqlite', 'node-sqlite']],
])
/** What the last stand-in runs on. */
const BUILT_IN_DRIVER = 'node:sqlite'

/** An engine's package is there, but not the driver that it imports. */
class MissingDriverError extends EngineDriverError {}

const registered = new Map<string, EngineAdapter>()
const installed = new Map<string, EngineAdapter>()

export function canonicalName(name: string): string {
  const lower = name.toLowerCase()
  return ALIASES.get(lower) ?? lower
}

const candidatesFor = (name: string): string[] => [name, ...(STAND_INS.get(name) ?? [])]

/** Whether a URL that starts with this name can be given to this engine. */
export function answersTo(adapter: EngineAdapter, name: string): boolean {
  const candidates = candidatesFor(canonicalName(name))
  return [adapter.name, ...adapter.aliases].some(own => candidates.includes(canonicalName(own)))
}

/** Makes an engine available under its name and aliases, ahead of any installed package. */
export function registerEngine(adapter: EngineAdapter): void {
  checkAdapter(adapter, 'The argument of registerEngine()')
  const names = [adapter.name, ...adapter.aliases].map(canonicalName)
  const taken = names.find(name => (registered.get(name) ?? adapter) !== adapter)
  if (taken) {
    throw new EngineDriverError(
      `The engine name "${taken}" is already taken. Register this engine under another.`,
    )
  }
  for (const name of names) registered.set(name, adapter)
}

export function findEngine(given: string): EngineAdapter {
  if (!ENGINE_NAME.test(given)) {
    // The text is not repeated: it may be a misplaced URL, password and all.
    throw new ConfigError('Invalid engine name: use only letters, digits and dashes')
  }
  const name = canonicalName(given)
  let missingDriver: Error | undefined
  for (const candidate of candidatesFor(name)) {
    try {
      const adapter = registered.get(candidate) ?? installed.get(candidate) ?? loadEngine(candidate)
      if (!adapter) continue
      if (!registered.has(candidate)) installed.set(candidate, adapter)
      return adapter
    } catch (error) {
      // The all-in-one package holds every engine, so there it is the driver that is not installed.
      if (!(error instanceof MissingDriverError && builtinModule('node:module')?.isBuiltin(BUILT_IN_DRIVER)))
        throw error
      missingDriver ??= error
    }
  }
  throw missingDriver ?? notInstalled(candidatesFor(name).find(candidate => ALIASES.has(candidate)) ?? name)
}

function notInstalled(name: string): EngineDriverError {
  const own = `npm install @badger-sql/engine-${name}`
  return new EngineDriverError(
    ALIASES.has(name)
      ? `The "${name}" engine is not installed. Run: ${own} (in a bundle, import it and pass it as "engine")`
      : `Unknown engine "${name}".${suggestion(name, [...registered.keys(), ...ALIASES.keys()])} ` +
          `For a plugin, run: npm install badger-sql-engine-${name} (or ${own}), or call registerEngine().`,
  )
}

function attempt<T>(action: () => T): T | undefined {
  try {
    return action()
  } catch {
    return undefined
  }
}

function loadEngine(name: string): EngineAdapter | undefined {
  const createRequire = builtinModule('node:module')?.createRequire
  if (!createRequire) return undefined
  const fromCwd = createRequire(`${process.cwd()}/`)
  const fromCore = attempt(() => createRequire(import.meta.url))
  const fromScript = attempt(() => createRequire(fromCwd.resolve(process.argv[1]!)))

  for (const require of [fromCore, fromScript, fromCwd]) {
    const packages = [`@badger-sql/engine-${name}`, `badger-sql-engine-${name}`]
    // The all-in-one package is tried only beside core: from elsewhere it would bring a second core.
    if (require === fromCore) packages.push(`badger-sql/engine-${name}`)
    for (const specifier of packages) {
      const path = attempt(() => require?.resolve(specifier))
      if (path)
        return checkAdapter(loadPackage(require!, path, specifier), `The default export of ${specifier}`)
    }
  }
  return undefined
}

function loadPackage(require: NodeJS.Require, path: string, specifier: string): unknown {
  try {
    const exported = require(path) as { default?: unknown } | undefined
    return exported?.default ?? exported
  } catch (cause) {
    const missing = /^Cannot find (?:package|module) '((?:@[\w.-]+\/)?\w[\w.-]*)/.exec(messageOf(cause))?.[1]
    if (!missing)
      throw new EngineDriverError(`${specifier} failed while loading: ${messageOf(cause)}`, { cause })
    throw new MissingDriverError(
      `${specifier} needs the driver "${missing}", which is not installed. Run: npm install ${missing}`,
      { cause },
    )
  }
}
