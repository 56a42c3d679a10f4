import { lstatSync, readdirSync, statSync, type Stats } from 'node:fs'
import { resolve } from 'node:path'

/**
 * What a change does to a path: `replace` its content, `amend` what is there, `unlink` its entry from its
 * directory, or `link` another entry in its place. The last two do not follow a link in the last segment.
 */
export type Change = 'replace' | 'amend' | 'unlink' | 'link'

/** Where paths lead: to the disk itself, or into the roots of a VFS. All but `absolute` take absolute paths. */
export interface Store {
  absolute(path: string): string
  /** The place on disk to read, or `undefined` if there is known to be none. */
  toRead(path: string): string | undefined
  /** The place on disk to change, made ready for it. */
  toChange(caller: string, path: string, change: Change): string
  /** The names in a directory that exists. */
  list(path: string): string[]
  isLink(path: string): boolean
}

const ABSENT = ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG']

/** An error shaped like Node's own. */
export function failure(caller: string, code: string, problem: string, path: string): NodeJS.ErrnoException {
  return Object.assign(new Error(`${code}: ${caller}() ${problem}, '${path}'`), { code, path })
}

/** The stats of a place on disk, or `undefined` if nothing is there. Other failures throw. */
export function statsOf(place: string | undefined, followLink = true): Stats | undefined {
  if (place === undefined) return undefined
  try {
    return (followLink ? statSync : lstatSync)(place, { throwIfNoEntry: false })
  } catch (error) {
    if (ABSENT.includes((error as NodeJS.ErrnoException).code ?? '')) return undefined
    throw error
  }
}

/** The disk itself. Relative paths start from `cwd`, or from the working directory at the time of use. */
export function diskStore(cwd = '.'): Store {
  return {
    absolute: path => resolve(cwd, path),
    toRead: path => path,
    toChange: (_caller, path) => path,
    list: path => readdirSync(path),
    isLink: path => statsOf(path, false)?.isSymbolicLink() ?? false,
  }
}
