import { MigrationError } from '../errors.js'
import type { MigrationFile } from './folder.js'
import type { Entry } from './history.js'
import { byVersion, versionOf } from './versions.js'

/** One migration, as the folder and the database know it. */
export interface MigrationStatus {
  /** The file's path within the folder. */
  name: string
  /** `running` is one that another process has started outside a transaction, and is still at. */
  state: 'applied' | 'pending' | 'running' | 'half-applied' | 'changed' | 'missing'
  appliedAt?: Date
  /** For a state that stops a run: what is wrong, and how to go on. */
  problem?: string
}

/** With the schema that the user named, or the command would change another's record. */
function markCommand(name: string, state: string, schema: string | undefined): string {
  const flag =
    schema === undefined ? '' : ` --schema ${/^\w+$/.test(schema) ? schema : JSON.stringify(schema)}`
  return `badger-sql migrate mark ${versionOf(name)} ${state}${flag}`
}

/** How to go on from a migration that stopped part of the way through. */
export function recoveryAdvice(name: string, schema?: string): string {
  return (
    'What ran before that was not rolled back. Put the database right by hand, then record how it stands:\n' +
    `  ${markCommand(name, 'pending', schema)}   if none of the migration is in effect, so that it runs again\n` +
    `  ${markCommand(name, 'applied', schema)}   if all of it is`
  )
}

function statusOf(entry: Entry, files: MigrationFile[], schema?: string): MigrationStatus {
  const { name, state, detail } = entry
  const known = { name, appliedAt: new Date(entry.applied_at) }
  if (state !== 'applied') {
    const what = `${name} is half-applied${state === 'reverting' ? ', since undoing it did not finish' : ''}`
    const problem = `${what}. ${detail ?? 'It was interrupted.'}\n${recoveryAdvice(name, schema)}`
    return { ...known, state: 'half-applied', problem }
  }
  const file = files.find(candidate => candidate.name === name)
  if (!file) {
    const renamed = files.find(candidate => byVersion(candidate, entry) === 0)
    const advice = renamed
      ? `If it is now ${renamed.name}, run: ${markCommand(name, 'applied', schema)}`
      : `To forget it, run: ${markCommand(name, 'pending', schema)}`
    const problem = `${name} was applied, but its file is gone. Put the file back. ${advice}`
    return { ...known, state: 'missing', problem }
  }
  if (file.checksum === entry.checksum) return { ...known, state: 'applied' }
  const problem =
    `${name} has changed since it was applied. Restore it, and put the change in a new migration. ` +
    `If the database already matches the file, run: ${markCommand(name, 'applied', schema)}`
  return { ...known, state: 'changed', problem }
}

export function compare(files: MigrationFile[], entries: Entry[], schema?: string): MigrationStatus[] {
  const recorded = new Set(entries.map(entry => entry.name))
  return [
    ...entries.map(entry => statusOf(entry, files, schema)),
    ...files
      .filter(({ name }) => !recorded.has(name))
      .map(({ name }) => ({ name, state: 'pending' as const })),
  ].sort(byVersion)
}

/** Refuses to go on unless the files are those that were applied, and all of those finished. */
export function checkAgreement(files: MigrationFile[], entries: Entry[], schema?: string): void {
  const problems = compare(files, entries, schema).flatMap(({ problem }) => problem ?? [])
  if (problems.length > 0) throw new MigrationError(problems.join('\n'))
}
