import {
  createMigration,
  markAllMigrations,
  markMigration,
  migrate,
  migrationStatus,
  rollback,
  type MigrationOptions,
  type MigrationStatus,
} from '@badger-sql/core/migrate'
import { withDatabase, type ConnectionFlags } from '../connection.js'
import { CommandError, UsageError } from '../errors.js'
import { importModule } from '../modules.js'
import { announce, duration, paint, printable, tell, type Colour } from '../output.js'

interface Flags extends ConnectionFlags {
  dir: string
  schema?: string
}

const COLOUR_OF_STATE: Partial<Record<MigrationStatus['state'], Colour>> = {
  applied: 'green',
  pending: 'yellow',
  running: 'yellow',
}

function optionsOf({ dir, schema }: Flags, signal: AbortSignal): MigrationOptions {
  return {
    dir,
    schema,
    signal,
    importModule,
    onWait: () => tell('Waiting for another process to finish migrating...'),
    onMigrated(event) {
      const verb = paint(process.stdout, 'green', event.direction === 'up' ? 'Applied' : 'Undid')
      announce(`${verb} ${printable(event.name)} (${duration(event.duration)})`)
    },
  }
}

export function up(flags: Flags): Promise<void> {
  return withDatabase(flags, async (db, signal) => {
    if ((await migrate(db, optionsOf(flags, signal))).length === 0) tell('Nothing to apply.')
  })
}

export function down(flags: Flags & { steps: number }): Promise<void> {
  return withDatabase(flags, async (db, signal) => {
    const undone = await rollback(db, { ...optionsOf(flags, signal), steps: flags.steps })
    if (undone.length === 0) tell('Nothing to undo.')
  })
}

export function status(flags: Flags): Promise<void> {
  return withDatabase(flags, async (db, signal) => {
    const all = await migrationStatus(db, optionsOf(flags, signal))
    const width = Math.max(...all.map(({ state }) => state.length))
    const nameWidth = Math.max(...all.map(({ name }) => name.length))
    for (const { name, state, appliedAt } of all) {
      const label = paint(process.stdout, COLOUR_OF_STATE[state] ?? 'red', state.padEnd(width))
      announce(`${label}  ${printable(name).padEnd(nameWidth)}  ${appliedAt?.toJSON() ?? ''}`.trimEnd())
    }
    if (all.length === 0) tell(`There are no migrations in ${flags.dir}.`)
    const problems = all.flatMap(({ problem }) => problem ?? [])
    if (problems.length > 0) throw new CommandError(problems.join('\n'))
  })
}

export async function create({ dir }: Flags, words: string[]): Promise<void> {
  announce(await createMigration(words.join(' '), { dir }))
}

export function mark(flags: Flags & { all?: boolean }, first?: string, second?: string): Promise<void> {
  const [migration, state] = flags.all ? [second, first] : [first, second]
  if ((migration === undefined) !== (flags.all ?? false) || (state !== 'applied' && state !== 'pending'))
    throw new UsageError('Give a migration or --all, and then "applied" or "pending"')
  return withDatabase(flags, async (db, signal) => {
    const options = optionsOf(flags, signal)
    const names =
      migration === undefined
        ? await markAllMigrations(db, state, options)
        : [await markMigration(db, migration, state, options)]
    for (const name of names) announce(`Marked ${printable(name)} as ${state}`)
    if (names.length === 0) tell('Nothing to mark.')
  })
}
