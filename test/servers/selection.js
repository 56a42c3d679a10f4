import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import { adminQuery, createDatabase, dropDatabases } from './admin.js'
import { removeFolder, temporaryFolder } from './cleanup.js'
import { startMariadb, startMysql } from './mysql.js'
import { startPostgres } from './postgres.js'
import { MissingServerError } from './programs.js'

/** Every pairing of an engine package with a server that the tests cover. */
export const TARGETS = [
  { name: 'sqlite', engine: 'sqlite', server: 'sqlite', family: 'sqlite' },
  { name: 'postgres', engine: 'postgres', server: 'postgres', family: 'postgres' },
  { name: 'mysql', engine: 'mysql', server: 'mysql', family: 'mysql' },
  { name: 'mysql-on-mariadb', engine: 'mysql', server: 'mariadb', family: 'mysql' },
  { name: 'mariadb', engine: 'mariadb', server: 'mariadb', family: 'mysql' },
]

/** The function that starts each kind of server. */
export const STARTERS = { postgres: startPostgres, mysql: startMysql, mariadb: startMariadb }

/** The targets that BADGER_TEST_ENGINES names; all of them by default. */
export function chosenTargets(list = process.env.BADGER_TEST_ENGINES || 'all') {
  const names = list.split(/[\s,]+/).filter(Boolean)
  const known = [...TARGETS.map(target => target.name), 'all', 'none']
  const unknown = names.find(name => !known.includes(name))
  if (unknown) throw new Error(`BADGER_TEST_ENGINES names "${unknown}": choose from ${known.join(', ')}`)
  return TARGETS.filter(target => names.includes('all') || names.includes(target.name))
}

/** Gives what `find` gives. If a server is missing, says how to get it, or throws when all are required. */
export async function unlessMissing(label, find, alternative = '') {
  try {
    return await find()
  } catch (error) {
    if (!(error instanceof MissingServerError) || process.env.BADGER_TEST_REQUIRE === 'all') throw error
    console.warn(`Skipping ${label}: ${error.message}${alternative}`)
  }
}

/** The usable targets of a run that `startServers` began, in this or another process. */
export function targetsOf({ names, urls, folder, prefix }) {
  return TARGETS.filter(target => names.includes(target.name)).map(target => ({
    ...target,
    serverUrl: urls[target.server],
    /** The URL of a new, empty database. It is removed when the run ends. */
    async createDatabase() {
      if (target.server === 'sqlite') return `sqlite://${join(folder, randomBytes(5).toString('hex'))}.db`
      return (await createDatabase(urls[target.server], prefix)).replace(/^\w+/, target.engine)
    },
  }))
}

/** Starts the servers that the chosen targets need, or uses those that BADGER_TEST_*_URL point at. */
export async function startServers(list) {
  const chosen = chosenTargets(list)
  const folder = temporaryFolder('sqlite')
  const prefix = `badger_${randomBytes(3).toString('hex')}_`
  const urls = {}
  const cleanups = [() => removeFolder(folder)]
  const stop = () => Promise.all(cleanups.splice(0).map(cleanup => cleanup()))

  async function provide(kind) {
    const variable = `BADGER_TEST_${kind.toUpperCase()}_URL`
    if (process.env[variable]) {
      await adminQuery(process.env[variable], 'SELECT 1').catch(cause => {
        throw new Error(`The server that ${variable} points at does not answer`, { cause })
      })
      urls[kind] = process.env[variable]
      cleanups.push(() => dropDatabases(urls[kind], prefix))
      return
    }
    const server = await unlessMissing(kind, STARTERS[kind], `, or set ${variable}`)
    if (!server) return
    urls[kind] = server.url
    cleanups.push(() => server.remove())
  }

  const kinds = Object.keys(STARTERS).filter(kind => chosen.some(target => target.server === kind))
  const failed = (await Promise.allSettled(kinds.map(provide))).find(({ status }) => status === 'rejected')
  if (failed) {
    await stop()
    throw failed.reason
  }
  const names = chosen.filter(({ server }) => server === 'sqlite' || urls[server]).map(({ name }) => name)
  const run = { names, urls, folder, prefix }
  return { targets: targetsOf(run), run, stop }
}
