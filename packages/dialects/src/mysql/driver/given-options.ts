import type { ConnectionSettings } from '@badger-sql/core/engine'

/** The settings that the user gave, under the names that both drivers have for them. `ssl` is the driver's own. */
export function givenOptions(settings: ConnectionSettings, ssl: object | undefined): Record<string, unknown> {
  const { host, port, user, password, database, connectTimeout, parameters } = settings
  const address = host?.startsWith('/') ? { socketPath: host } : { host, port }
  const retrieval = parameters?.allowPublicKeyRetrieval
  const allowPublicKeyRetrieval = retrieval && retrieval === 'true'
  const options = { ...address, user, password, database, ssl, connectTimeout, allowPublicKeyRetrieval }
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined))
}
