import { Database } from '../database.js'
import { ConfigError } from '../errors.js'
import { checkKeys, describe } from '../support/messages.js'
import { Folder, type MigrationFile } from './folder.js'
import { Migrator } from './migrator.js'
import { MIGRATION_OPTIONS, type MigrationOptions } from './options.js'
import type { MigrationStatus } from './status.js'

export type { MigrationOptions } from './options.js'
export type { MigrationStatus } from './status.js'
export type { MigrationModule } from './step.js'

function folderOf(options: MigrationOptions, known: string[]): Folder {
  checkKeys(options, new Set(known), 'migration option')
  const { dir = 'migrations' } = options
  if (typeof dir !== 'string' && !(dir instanceof URL))
    throw new ConfigError(`"dir" must be a path or a file URL, got ${describe(dir)}`)
  return new Folder(dir)
}

async function withMigrator<T>(
  db: Database,
  options: MigrationOptions,
  work: (migrator: Migrator, files: MigrationFile[]) => Promise<T>,
  known = MIGRATION_OPTIONS,
): Promise<T> {
  if (!(db instanceof Database))
    throw new ConfigError(`Expected a database from connect(), got ${describe(db)}`)
  const reading = folderOf(options, known).read()
  return await db.runner.session.executor.track(
    reading.then(async files => work(await Migrator.open(db, files, options), files)),
  )
}

/** Applies the pending migrations in the order of their numbers. Gives the names of those that this call applied. */
export function migrate(db: Database, options: MigrationOptions = {}): Promise<string[]> {
  return withMigrator(db, options, (migrator, files) =>
    migrator.run('up', applied => files.filter(file => !applied.has(file.name))),
  )
}

/** Undoes the applied migration with the highest number, or the last `steps` of them. Gives their names. */
export function rollback(
  db: Database,
  options: MigrationOptions & { steps?: number } = {},
): Promise<string[]> {
  const undo = (migrator: Migrator, files: MigrationFile[]): Promise<string[]> => {
    const { steps = 1 } = options
    if (!Number.isInteger(steps) || steps < 1)
      throw new ConfigError('"steps" must be a whole number, 1 or more')
    return migrator.run('down', applied =>
      files
        .filter(file => applied.has(file.name))
        .slice(-steps)
        .reverse(),
    )
  }
  return withMigrator(db, options, undo, [...MIGRATION_OPTIONS, 'steps'])
}

/** Every migration that the folder or the database knows, in order. It changes nothing. */
export function migrationStatus(db: Database, options: MigrationOptions = {}): Promise<MigrationStatus[]> {
  return withMigrator(db, options, migrator => migrator.status())
}

function checkState(state: unknown): void {
  if (state !== 'applied' && state !== 'pending')
    throw new ConfigError('A migration can be marked as "applied" or "pending"')
}

/** Records a migration, given by its number or name, as applied or pending without running it. Gives its name. */
export async function markMigration(
  db: Database,
  migration: string,
  state: 'applied' | 'pending',
  options: MigrationOptions = {},
): Promise<string> {
  checkState(state)
  return await withMigrator(db, options, migrator => migrator.mark(String(migration).normalize(), state))
}

/** Records every migration as applied, to adopt a database that is up to date, or as pending. Gives those that changed. */
export async function markAllMigrations(
  db: Database,
  state: 'applied' | 'pending',
  options: MigrationOptions = {},
): Promise<string[]> {
  checkState(state)
  return await withMigrator(db, options, migrator => migrator.markAll(state))
}

/** Writes an empty SQL migration that comes after all the others. Gives its path. */
export async function createMigration(
  name: string,
  options: Pick<MigrationOptions, 'dir'> = {},
): Promise<string> {
  return await folderOf(options, ['dir']).create(name)
}
