import type { Database } from '../database.js'
import { ConfigError, ConflictError, MigrationError } from '../errors.js'
import type { Session } from '../execution/session.js'
import { applyStep, failureOf } from './apply.js'
import type { MigrationFile } from './folder.js'
import { keepingChildRows } from './foreign-keys.js'
import { History, type Entry } from './history.js'
import type { Direction } from './layouts.js'
import { BUSY, tryLocked, whenFree } from './lock.js'
import type { MigrationOptions } from './options.js'
import { checkAgreement, compare, type MigrationStatus } from './status.js'
import { prepareStep, type Step } from './step.js'
import { byVersion, isBareVersion, versionOf } from './versions.js'

const isFinished = (entry: Entry): boolean => entry.state === 'applied'

/** The schema whose record counts, on a database that has schemas. */
async function schemaOf(session: Session, { schema }: MigrationOptions): Promise<string | undefined> {
  const { dialect, engineName } = session.executor
  const schemas = dialect.migrations?.schemas
  if (schema === undefined) return await schemas?.ofRecord?.(session.internalQuery)
  if (!schemas) throw new ConfigError(`The ${engineName} engine has no schemas to migrate. Remove "schema".`)
  if (typeof schema !== 'string' || !/^[^\0]+$/.test(schema))
    throw new ConfigError('"schema" must be the name of one')
  return schema
}

/** Brings one database and one folder into line. It plans without the lock, and checks the plan under it. */
export class Migrator {
  readonly #session: Session

  private constructor(
    private readonly db: Database,
    private readonly files: MigrationFile[],
    private readonly options: MigrationOptions,
    private readonly schema: string | undefined,
  ) {
    this.#session = db.runner.session
  }

  static async open(db: Database, files: MigrationFile[], options: MigrationOptions): Promise<Migrator> {
    const { session } = db.runner
    if (session.transaction)
      throw new MigrationError('Migrations manage their own transactions. Run them outside transaction().')
    return new Migrator(db, files, options, await schemaOf(session, options))
  }

  #history(session = this.#session): History {
    return new History(session, this.schema)
  }

  #checkAgreement(entries: Entry[]): void {
    checkAgreement(this.files, entries, this.options.schema)
  }

  /** Only under the lock does an unfinished entry show that its process has stopped. */
  async #readSettled(): Promise<Entry[] | typeof BUSY> {
    const entries = await this.#history().read()
    if (entries.every(isFinished)) return entries
    return await tryLocked(this.#session, { inTransaction: false, schema: this.schema }, held =>
      this.#history(held).read(),
    )
  }

  async #readAgreed(): Promise<Entry[]> {
    const entries = await whenFree(() => this.#readSettled(), this.options)
    this.#checkAgreement(entries)
    return entries
  }

  async status(): Promise<MigrationStatus[]> {
    const settled = await this.#readSettled().catch((error: unknown) => {
      if (error instanceof ConflictError) return BUSY
      throw error
    })
    if (typeof settled !== 'symbol') return compare(this.files, settled, this.options.schema)
    return compare(this.files, await this.#history().read(), this.options.schema).map(status =>
      status.state === 'half-applied' ? { name: status.name, state: 'running' } : status,
    )
  }

  /** Runs those of the chosen files that no other process gets to first. All are checked before any runs. */
  async run(direction: Direction, choose: (applied: Set<string>) => MigrationFile[]): Promise<string[]> {
    const { dialect } = this.#session.executor
    const steps: Step[] = []
    for (const file of choose(new Set((await this.#readAgreed()).map(entry => entry.name))))
      steps.push(await prepareStep(file, direction, dialect, this.options.importModule))
    const done: string[] = []
    for (const step of steps) {
      const duration = await whenFree(() => this.#attempt(step), this.options)
      if (duration === undefined) continue
      done.push(step.file.name)
      this.options.onMigrated?.({ name: step.file.name, direction, duration })
    }
    return done
  }

  /** Gives the milliseconds that the step took, or `undefined` if it has been done meanwhile. */
  async #attempt(step: Step): Promise<number | undefined | typeof BUSY> {
    const { db, schema, options } = this
    const { signal } = options
    let started: number | undefined
    const attempt = (session: Session, check: () => Promise<void>): Promise<void | typeof BUSY> => {
      started = undefined
      return tryLocked(session, { inTransaction: step.transactional, schema }, async held => {
        const history = this.#history(held)
        const entries = await history.read()
        if (!entries.every(isFinished)) return BUSY
        this.#checkAgreement(entries)
        if (entries.some(entry => entry.name === step.file.name) === (step.direction === 'up')) return
        await history.create()
        started = performance.now()
        await applyStep(held, step, { db, signal, schema, entersSchema: options.schema !== undefined, check })
      })
    }
    try {
      const outcome = await keepingChildRows(this.#session, step, attempt)
      if (outcome !== BUSY) return started && performance.now() - started
    } catch (error) {
      throw started === undefined || error === signal?.reason ? error : failureOf(step, error, options.schema)
    }
    // The process in the way may have died half-way, and then no wait would end.
    const entries = await this.#readSettled()
    if (entries !== BUSY) this.#checkAgreement(entries)
    return BUSY
  }

  /** Changes the record of one migration, and runs nothing. Gives its name. */
  async mark(wanted: string, state: 'applied' | 'pending'): Promise<string> {
    const isWanted = ({ name }: { name: string }): boolean =>
      versionOf(wanted) !== '' && byVersion({ name }, { name: wanted }) === 0
    const file = this.files.find(isWanted)
    return await this.#changeRecord(async history => {
      const entry = (await history.read()).find(isWanted)
      const names = [file?.name, entry?.name].filter(name => name !== undefined)
      if (
        !names.some(
          name =>
            isBareVersion(wanted) ||
            name === wanted ||
            [`${wanted}.`, `${wanted}/`].some(start => name.startsWith(start)),
        )
      )
        throw new MigrationError(`There is no migration ${wanted}. Give its number or its file's name.`)
      if (state === 'pending') {
        if (entry) await history.remove(entry.name)
        return entry?.name ?? file!.name
      }
      if (!file)
        throw new MigrationError(`The file of ${entry!.name} is gone, so it can only be marked as pending`)
      await history.create()
      // Added before a former name is removed, so that the migration never looks pending.
      if (entry?.name !== file.name) await history.add(file, 'applied')
      await history.setApplied(file, entry && isFinished(entry) ? entry.applied_at : undefined)
      if (entry && entry.name !== file.name) await history.remove(entry.name)
      return file.name
    })
  }

  /** Records every pending migration as applied, or forgets every recorded one. Gives their names. */
  async markAll(state: 'applied' | 'pending'): Promise<string[]> {
    return await this.#changeRecord(async history => {
      const entries = await history.read()
      if (state === 'pending') {
        for (const { name } of entries) await history.remove(name)
        return entries.map(({ name }) => name)
      }
      // A file that has changed, or that failed half-way, deserves a look of its own.
      this.#checkAgreement(entries)
      const pending = this.files.filter(file => !entries.some(({ name }) => name === file.name))
      if (pending.length > 0) await history.create()
      for (const file of pending) await history.add(file, 'applied')
      return pending.map(({ name }) => name)
    })
  }

  async #changeRecord<T>(change: (history: History) => Promise<T>): Promise<T> {
    const lock = {
      inTransaction: this.#session.executor.dialect.capabilities.transactionalDdl,
      schema: this.schema,
    }
    await whenFree(() => this.#readSettled(), this.options)
    return await whenFree(
      () => tryLocked(this.#session, lock, held => change(this.#history(held))),
      this.options,
    )
  }
}
