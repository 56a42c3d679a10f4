import { MigrationError } from '../errors.js'
import { UNSUPPORTED_PATHS, type Naming } from './layouts.js'
import { byVersion, namingOf } from './versions.js'

/** A file that is named like a migration. */
export interface Listed {
  /** Its path within the folder. */
  name: string
  naming: Naming
}

const DECLARATIONS = /\.d\.[cm]?ts$/

function sortedOnce(files: Listed[]): Listed[] {
  files.sort(byVersion).forEach((file, index) => {
    const before = files[index - 1]
    if (before && byVersion(before, file) === 0) {
      throw new MigrationError(
        `${before.name} and ${file.name} have the same number. Renumber the one that has not been applied.`,
      )
    }
  })
  return files
}

/** The files that a folder's paths name as migrations, or as undoing one. */
export function namedFiles(paths: string[]): Listed[] {
  const named = paths.flatMap(name => {
    const naming = DECLARATIONS.test(name) ? undefined : namingOf(name)
    return naming ? [{ name, naming }] : []
  })
  return searchesSubfolders(named) ? named : named.filter(file => !isOutOfReach(file.name, file.naming))
}

function searchesSubfolders(files: Listed[]): boolean {
  return files.every(({ naming }) => naming.searchesSubfolders)
}

function isOutOfReach(path: string, rule: Pick<Naming, 'searchesSubfolders'>): boolean {
  return rule.searchesSubfolders === true && path.includes('/')
}

function refuseStrays(paths: string[], files: Listed[]): void {
  const searchesAll = searchesSubfolders(files)
  for (const path of paths) {
    if (DECLARATIONS.test(path) || namingOf(path)) continue
    const rule = UNSUPPORTED_PATHS.find(
      each => each.pattern.test(path) && (searchesAll || !isOutOfReach(path, each)),
    )
    if (rule) throw new MigrationError(`${path} ${rule.problem}`)
  }
  const unread = files.length === 0 && paths.find(path => /\.sql$/i.test(path))
  if (unread)
    throw new MigrationError(
      `The folder has no migrations, but it has ${unread}. Name the folder that holds them.`,
    )
}

/** A folder's migrations in the order of their versions, each with the file that undoes it. */
export function listMigrations(paths: string[]): (Listed & { undo?: Listed })[] {
  const files = namedFiles(paths)
  refuseStrays(paths, files)
  const migrations: ReturnType<typeof listMigrations> = sortedOnce(
    files.filter(({ naming }) => !naming.undoes),
  )
  let index = 0
  for (const undo of sortedOnce(files.filter(({ naming }) => naming.undoes))) {
    while (index < migrations.length && byVersion(migrations[index]!, undo) < 0) index++
    const migration = migrations[index]
    if (!migration || byVersion(migration, undo) !== 0)
      throw new MigrationError(
        `${undo.name} undoes a migration that is not in the folder. Put that back, or move this.`,
      )
    migration.undo = undo
  }
  return migrations
}
