import { connect, type Database, type DatabaseConfig } from '@badger-sql/core'
import type { Dialect } from '@badger-sql/core/engine'
import { afterAll, beforeAll, describe, test } from 'vitest'
import type { NativeSql, NativeTypes } from './presets.js'

type Work = () => unknown
type Capabilities = Awaited<ReturnType<Database['capabilities']>>

interface Settings {
  native: NativeSql
  gaps: Record<string, string>
  timeout: number
}

/** What a topic works with. Its functions are bound, so that a topic can destructure them. */
export class Bench {
  /** The full title of every test so far. */
  readonly titles = new Set<string>()
  readonly dialect: Dialect
  readonly native: NativeSql
  readonly #settings: Settings
  #topic = ''
  #cleanUps: Work[] = []

  private constructor(
    readonly config: DatabaseConfig,
    /** The handle that most tests share. */
    readonly db: Database,
    readonly can: Capabilities,
    settings: Settings,
  ) {
    this.dialect = db.dialect
    this.native = settings.native
    this.#settings = settings
  }

  /** Connects while vitest collects, since the choice of tests depends on the server's answer. */
  static async open(config: DatabaseConfig, settings: Settings): Promise<Bench> {
    const db = connect(config)
    afterAll(() => db.disconnect(), settings.timeout)
    return new Bench(config, db, await db.capabilities(), settings)
  }

  topic(name: string, define: (bench: Bench) => void): void {
    describe(name, () => {
      this.#topic = name
      const before = this.titles.size
      define(this)
      if (this.titles.size === before) test.skip('nothing that this engine declares')
    })
  }

  /** Adds a test. What it creates or opens is removed when it ends. */
  test = (title: string, work: Work): void => {
    const fullTitle = `${this.#topic} > ${title}`
    if (this.titles.has(fullTitle)) throw new Error(`Two tests are called "${fullTitle}"`)
    this.titles.add(fullTitle)
    const gap = this.#settings.gaps[fullTitle]
    test(gap ? `${title} (known gap: ${gap})` : title, async ({ onTestFinished }) => {
      onTestFinished(this.#beginScope(), this.#settings.timeout)
      if (!gap) return void (await work())
      const [outcome] = await Promise.allSettled([Promise.resolve().then(work)])
      if (outcome.status === 'fulfilled') throw new Error(`"${fullTitle}" passes now: remove it from "gaps"`)
    })
  }

  /** Sets up data that all the tests of the topic read. */
  given = (work: Work): void => {
    beforeAll(async () => {
      const endScope = this.#beginScope()
      try {
        await work()
      } catch (error) {
        await endScope()
        throw error
      }
      return endScope
    }, this.#settings.timeout)
  }

  /** Runs `work` when the test ends, before the clean-ups that were asked for earlier. */
  defer = (work: Work): void => {
    this.#cleanUps.push(work)
  }

  /** Another handle, with more configuration. On an in-memory engine it is another database. */
  open = (extra: DatabaseConfig = {}): Database => {
    const db = connect({ ...this.config, ...extra })
    this.defer(() => db.disconnect())
    return db
  }

  /** The CREATE TABLE statement for columns in which `$name` stands for a native type. */
  ddl = (name: string, columns: string): string => {
    const { types, tableOptions = '' } = this.native
    const body = columns.replace(/\$(\w+)/g, (_, type: keyof NativeTypes) => types[type]!)
    return `CREATE TABLE ${this.db.quoteIdentifier(name)} (${body}) ${tableOptions}`
  }

  /** Drops a table, which the test is about to create, when the test ends. */
  dropLater = (name: string, db = this.db): void => {
    this.defer(() => db.run(`DROP TABLE IF EXISTS ${db.quoteIdentifier(name)}`))
  }

  /** Creates a table for the length of the test. */
  create = async (name: string, columns: string, db = this.db): Promise<void> => {
    await db.run(this.ddl(name, columns))
    this.dropLater(name, db)
  }

  /** Creates a table, defines it, and gives its Table. */
  table = async (name: string, columns: string, definition: object, db = this.db): Promise<unknown> => {
    await this.create(name, columns, db)
    db.tables({ [name]: definition })
    return db.table(name)
  }

  #beginScope(): () => Promise<void> {
    const cleanUps: Work[] = (this.#cleanUps = [])
    return async () => {
      const failures: unknown[] = []
      for (const cleanUp of cleanUps.toReversed()) {
        await Promise.resolve()
          .then(cleanUp)
          .catch((error: unknown) => failures.push(error))
      }
      if (failures.length > 0) throw failures[0]
    }
  }
}
