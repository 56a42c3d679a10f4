import { isDataObject } from '../support/objects.js'
import { EngineDriverError } from '../errors.js'
import { checkKeys, describe, suggestion } from '../support/messages.js'
import type { Dialect } from './dialect.js'
import type { Driver } from './driver.js'
import type { ConnectionRules, ConnectionSettings } from './settings.js'
import { standardDialect } from './standard-dialect.js'

const CONTRACT_VERSION = 1
const MEMBERS = new Set(['name', 'aliases', 'dialect', 'location', 'connection', 'open', 'contract'])

/** An engine name is part of a package name, so it can never be a path. */
export const ENGINE_NAME = /^[a-z0-9][a-z0-9-]{0,63}$/i

/** What a plugin gives to `defineEngine`. */
export interface EngineDefinition<Connection = unknown> {
  /** Letters, digits and dashes. Users may write it in any case. */
  name: string
  /** Other names for it, once it is registered. */
  aliases?: readonly string[]
  /** The default is `standardDialect`. */
  dialect?: Dialect
  /** `file` if what follows `NAME:` in a URL is a path or `memory`. The default is `server`. */
  location?: 'server' | 'file'
  /** The settings and URL keys that it takes, beyond those of every engine. */
  connection?: ConnectionRules
  /** Makes the driver, on first use. It should not wait for the network: `acquire` does that. */
  open(settings: ConnectionSettings): Driver<Connection>
}

/** An engine package's default export. */
export interface EngineAdapter extends Readonly<Required<Omit<EngineDefinition, 'connection'>>> {
  readonly connection?: ConnectionRules
  /** The version of the contract that the engine was written for. */
  readonly contract: number
}

/** Checks an engine's definition and marks it with the version of the contract. */
export function defineEngine<Connection>(definition: EngineDefinition<Connection>): EngineAdapter {
  checkKeys(definition, MEMBERS, 'engine member', EngineDriverError)
  const defaults = { aliases: [], dialect: standardDialect, location: 'server', contract: CONTRACT_VERSION }
  return checkAdapter({ ...defaults, ...definition }, 'The engine definition')
}

function faultOf(adapter: unknown): string | undefined {
  if (!isDataObject(adapter)) return `it is ${describe(adapter)}`
  if (adapter.contract === undefined) return 'it was not made by defineEngine()'
  if (!Array.isArray(adapter.aliases)) return '"aliases" must be an array'
  if (
    ![adapter.name, ...(adapter.aliases as unknown[])].every(
      n => typeof n === 'string' && ENGINE_NAME.test(n),
    )
  ) {
    return 'its "name" and aliases must be letters, digits and dashes'
  }
  if (typeof adapter.open !== 'function') return 'it has no open() function'
  if (adapter.location !== 'server' && adapter.location !== 'file') return '"location" must be server or file'
  const dialect = Object(adapter.dialect) as Record<string, unknown>
  const lacking = Object.entries(standardDialect).find(([key, value]) => typeof dialect[key] !== typeof value)
  if (lacking) return `its dialect has no "${lacking[0]}"; spread standardDialect into it`
  const known = Object.keys(standardDialect.capabilities)
  const unknown = Object.keys(Object(dialect.capabilities) as object).find(name => !known.includes(name))
  return unknown && `there is no capability "${unknown}".${suggestion(unknown, known)}`
}

export function checkAdapter(adapter: unknown, source: string): EngineAdapter {
  const { contract } = Object(adapter) as { contract?: number }
  if (contract !== undefined && contract !== CONTRACT_VERSION) {
    throw new EngineDriverError(
      `${source} was built for version ${String(contract)} of the engine contract, but this core has version ` +
        `${CONTRACT_VERSION}. Install matching versions of the engine and @badger-sql/core.`,
    )
  }
  const fault = faultOf(adapter)
  if (fault) throw new EngineDriverError(`${source} is not a valid engine adapter: ${fault}`)
  return adapter as EngineAdapter
}
