import type { Database } from '@badger-sql/core'
import { withDatabase, type ConnectionFlags } from '../connection.js'
import { CommandError, UsageError } from '../errors.js'
import { deliver, type OutputFlags } from '../generate/deliver.js'
import { languageOf } from '../generate/source-text.js'
import { watch } from '../generate/watch.js'
import { count, printable, tell, tellError } from '../output.js'
import { sqlFilesIn, typeFolder } from '../queries/folder.js'
import { moduleOf } from '../queries/module.js'

export interface QueriesOptions extends OutputFlags {
  dir: string
  camel?: boolean
}

/** Writes or checks the module for a folder of .sql files, once. */
export async function generateQueries(
  db: Database,
  options: QueriesOptions,
  signal?: AbortSignal,
): Promise<void> {
  const { queries: typed, errors, notes } = await typeFolder(db, options.dir, options.camel, signal)
  for (const error of errors) tellError(error)
  if (errors.length > 0)
    throw new CommandError(`Found ${count(errors.length, 'mistake')}. Nothing was written.`)
  // A misspelt folder must not wipe out the module.
  if (typed.length === 0)
    throw new CommandError(`There are no queries in ${options.dir}. Put them in .sql files there.`)
  for (const note of notes) tell(`note: ${printable(note)}`)
  await deliver(moduleOf(typed, languageOf(options.out)), count(typed.length, 'query', 'queries'), options)
}

export async function queries(flags: ConnectionFlags & QueriesOptions & { watch?: boolean }): Promise<void> {
  if (flags.out === undefined && (flags.check ?? flags.watch))
    throw new UsageError(`--${flags.check ? 'check' : 'watch'} needs --out FILE`)
  await withDatabase(flags, async (db, signal) => {
    const once = (): Promise<void> => generateQueries(db, flags, signal)
    await (flags.watch ? watch(() => sqlFilesIn(flags.dir), once, signal) : once())
  })
}
