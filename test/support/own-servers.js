import { afterAll } from 'vitest'
import { STARTERS } from '../servers/selection.js'

/**
 * For a file whose tests restart or reconfigure a server. Gives a function from a target to a server
 * of its kind, which starts on first use and is removed when the file ends.
 */
export function ownServers(start = kind => STARTERS[kind]()) {
  const servers = {}
  afterAll(() => Promise.allSettled(Object.values(servers).map(async server => (await server).remove())))
  return target => (servers[target.server] ??= start(target.server))
}
