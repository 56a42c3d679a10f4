import type { Database } from '../database.js'
import type { Dialect } from '../engine/dialect.js'
import { MigrationError } from '../errors.js'
import { excerptOf, placeOf } from '../script/place.js'
import { Script } from '../script/script.js'
import { messageOf } from '../support/messages.js'
import type { MigrationFile, SourceFile } from './folder.js'
import type { Direction } from './layouts.js'
import { refuseUnsupported, Sections } from './sections.js'

/** What a migration that is a module exports. */
export interface MigrationModule {
  up(db: Database): unknown
  down?(db: Database): unknown
  /** The default is true where the engine can roll DDL back. Elsewhere, true is for a module that has no DDL. */
  transaction?: boolean
}

/** One direction of one migration, read and checked. */
export interface Step {
  file: MigrationFile
  direction: Direction
  transactional: boolean
  body: Script | ((db: Database) => unknown)
}

export type Importer = (url: string) => Promise<unknown>

type Work = Pick<Step, 'transactional' | 'body'>

async function sqlWork(file: SourceFile, direction: Direction, dialect: Dialect): Promise<Work> {
  const sections = new Sections(file, dialect.syntax)
  const section = sections.section(direction)
  const body = new Script(section.text, dialect, file.name, section.firstLine)
  const { onlyRows, needsNoTransaction, ignoredInTransaction } = await body.survey()
  const { transactions, transactionalDdl } = dialect.capabilities
  const transactional = section.transaction && transactions && (transactionalDdl || onlyRows)
  const obstacle = needsNoTransaction ?? (dialect.migrations?.foreignKeys ? undefined : ignoredInTransaction)
  if (!transactional || !obstacle) return { transactional, body }
  if (file.naming.unmarked) return { transactional: false, body }
  throw new MigrationError(
    `The statement on ${placeOf(file.name, obstacle.line)} does not work inside the migration's transaction: ` +
      `${excerptOf(obstacle.text)}\nRemove it, or start the section with "${sections.optingOut(direction)}".`,
  )
}

async function moduleWork(
  { name, url, checksum }: MigrationFile,
  direction: Direction,
  { capabilities }: Dialect,
  importModule: Importer,
): Promise<Work> {
  // The query keeps a long-lived process from running a version of the file that it loaded earlier.
  const exported = (await importModule(`${url}?${checksum}`).catch((cause: unknown) => {
    throw new MigrationError(`Cannot load ${name}: ${messageOf(cause)}`, { cause })
  })) as Partial<MigrationModule> & { default?: object }
  const module = (exported.up ? exported : Object(exported.default)) as Partial<MigrationModule>
  if (typeof module[direction] !== 'function')
    throw new MigrationError(`${name} does not export a function ${direction}(db)`)
  const { transaction = capabilities.transactions && capabilities.transactionalDdl } = module
  if (typeof transaction !== 'boolean')
    throw new MigrationError(`The "transaction" that ${name} exports must be true or false`)
  return { transactional: transaction, body: db => module[direction]!(db) }
}

export async function prepareStep(
  file: MigrationFile,
  direction: Direction,
  dialect: Dialect,
  importModule: Importer = url => import(/* @vite-ignore */ /* webpackIgnore: true */ url),
): Promise<Step> {
  const source = (direction === 'down' && file.undo) || file
  refuseUnsupported(source, source.naming.unsupported)
  const work =
    source !== file || file.isSql
      ? sqlWork(source, direction, dialect)
      : moduleWork(file, direction, dialect, importModule)
  return { file, direction, ...(await work) }
}
