import { connect, Database, type DatabaseConfig } from '@badger-sql/core'
import { access } from 'node:fs/promises'
import { pathToFileURL } from 'node:url'
import { loadDotEnv } from './environment.js'
import { cannot, CommandError, Interruption, messageOf, UsageError } from './errors.js'
import { importModule } from './modules.js'

/** The options that every command has. */
export interface ConnectionFlags {
  database?: string
  config?: string
}

const LOCATING_KEYS = ['database', 'name', 'host', 'hostname', 'filename', 'file', 'dbh', 'env']
/** What `--database` leaves of a config: the rest describes a connection to somewhere else. */
const PORTABLE_KEYS = ['tables', 'queries', 'fragments', 'decode', 'onQuery', 'debug', 'pool', 'schema']
const SIGNALS = { SIGINT: 130, SIGTERM: 143 }
/** How long work that does not heed the signal, such as a migration that is a module, may run on. */
const GRACE = 3000

async function loadConfig(path: string): Promise<DatabaseConfig | Database> {
  await access(path).catch(cannot(`read the config ${path}`))
  const exported = await importModule(pathToFileURL(path).href).catch((cause: unknown) => {
    throw new CommandError(
      `Cannot load the config ${path}: ${messageOf(cause).split('\nRequire stack')[0]}`,
      { cause },
    )
  })
  const config: unknown = await (Object(exported) as { default?: unknown }).default
  if (typeof config === 'string') return { database: config }
  if (typeof config === 'object' && config) return config
  throw new CommandError(
    `The default export of ${path} must be a config for connect(), such as { database, tables }`,
  )
}

async function open({ database, config: path }: ConnectionFlags): Promise<Database> {
  if (database === '') throw new UsageError('--database is empty')
  if (path !== undefined || database === undefined) await loadDotEnv()
  const config = path === undefined ? {} : await loadConfig(path)
  if (config instanceof Database) {
    if (database === undefined) return config
    throw new UsageError(
      `--database cannot redirect the database that ${path} exports. Export its config instead.`,
    )
  }
  const entries = Object.entries(config)
  if (database !== undefined)
    return connect({
      ...Object.fromEntries(entries.filter(([key]) => PORTABLE_KEYS.includes(key))),
      database,
    })
  const locating = entries.filter(([key]) => LOCATING_KEYS.includes(key))
  if (locating.some(([, value]) => value !== undefined)) return connect(config)
  // A config whose own variable is not set must not fall back on some other database.
  if (locating.length > 0)
    throw new UsageError(`"${locating[0]![0]}" in ${path} is undefined. Is an environment variable not set?`)
  if (process.env.DATABASE_URL) return connect({ ...config, database: process.env.DATABASE_URL })
  throw new UsageError(
    `No database is named${path ? ` by ${path}` : ''}. ` +
      'Give --database URL or --config FILE, or set DATABASE_URL in the environment or in .env.',
  )
}

/** Runs `work` on the user's database. Ctrl-C aborts the signal, so that the statement stops on the server too. */
export async function withDatabase(
  flags: ConnectionFlags,
  work: (db: Database, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const db = await open(flags)
  const controller = new AbortController()
  try {
    // A database inside this process dies with it, and would keep a handler from running until its statement ends.
    if ((await db.capabilities()).concurrency) {
      for (const [signal, exitCode] of Object.entries(SIGNALS)) {
        process.once(signal, () => {
          controller.abort(new Interruption(exitCode))
          setTimeout(() => process.exit(exitCode), GRACE)
        })
      }
    }
    await work(db, controller.signal)
  } finally {
    await db.disconnect()
  }
}
