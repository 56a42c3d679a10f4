import type { Database } from '../database.js'
import { ConflictError, MigrationError } from '../errors.js'
import type { Session } from '../execution/session.js'
import { applyStep, failureOf } from './apply.js'
import { numberOf, type MigrationFile } from './folder.js'
import { History, type Entry } from './history.js'
import { BUSY, tryLocked, whenFree } from './lock.js'
import type { MigrationOptions } from './options.js'
import type { Direction } from './sections.js'
import { checkAgreement, compare, type MigrationStatus } from './status.js'
import { prepareStep, type Step } from './step.js'

const isFinished = (entry: Entry): boolean => entry.state === 'applied'

/** Brings one database and one folder into line. It plans without the lock, and checks the plan under it. */
export class Migrator {
  readonly #session: Session

  constructor(
    private readonly db: Database,
    private readonly files: MigrationFile[],
    private readonly options: MigrationOptions,
  ) {
    this.#session = db.runner.session
    if (this.#session.transaction)
      throw new MigrationError('Migrations manage their own transactions. Run them outside transaction().')
  }

  /** Only under the lock does an unfinished entry show that its process has stopped. */
  async #readSettled(): Promise<Entry[] | typeof BUSY> {
    const entries = await new History(this.#session).read()
    if (entries.every(isFinished)) return entries
    return await tryLocked(this.#session, false, held => new History(held).read())
  }

  async #readAgreed(): Promise<Entry[]> {
    const entries = await whenFree(() => this.#readSettled(), this.options)
    checkAgreement(this.files, entries)
    return entries
  }

  async status(): Promise<MigrationStatus[]> {
    const settled = await this.#readSettled().catch((error: unknown) => {
      if (error instanceof ConflictError) return BUSY
      throw error
    })
    if (typeof settled !== 'symbol') return compare(this.files, settled)
    return compare(this.files, await new History(this.#session).read()).map(status =>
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
    const { signal } = this.options
    let started: number | undefined
    try {
      const outcome = await tryLocked(this.#session, step.transactional, async held => {
        const history = new History(held)
        const entries = await history.read()
        if (!entries.every(isFinished)) return BUSY
        checkAgreement(this.files, entries)
        if (entries.some(entry => entry.name === step.file.name) === (step.direction === 'up')) return
        await history.create()
        started = performance.now()
        await applyStep(this.db, held, step, signal)
      })
      if (outcome !== BUSY) return started && performance.now() - started
    } catch (error) {
      throw started === undefined || error === signal?.reason ? error : failureOf(step, error)
    }
    // The process in the way may have died half-way, and then no wait would end.
    const entries = await this.#readSettled()
    if (entries !== BUSY) checkAgreement(this.files, entries)
    return BUSY
  }

  /** Changes the record of one migration, and runs nothing. Gives its name. */
  async mark(wanted: string, state: 'applied' | 'pending'): Promise<string> {
    const isWanted = ({ name }: { name: string }): boolean =>
      /^\d/.test(wanted) && numberOf(name) === numberOf(wanted)
    const file = this.files.find(isWanted)
    const mark = async (held: Session): Promise<string> => {
      const history = new History(held)
      const entry = (await history.read()).find(isWanted)
      const names = [file?.name, entry?.name].filter(name => name !== undefined)
      if (!names.some(name => /^\d+$/.test(wanted) || name === wanted || name.startsWith(`${wanted}.`)))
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
    }
    const { transactionalDdl } = this.#session.executor.dialect.capabilities
    await whenFree(() => this.#readSettled(), this.options)
    return await whenFree(() => tryLocked(this.#session, transactionalDdl, mark), this.options)
  }
}
