// The entry `@badger-sql/utils/fs`, the only one that needs Node.
import { createRequire } from 'node:module'
import { isAbsolute } from 'node:path'
import { wrongKind } from './errors.js'
import { Dir as DirClass, File as FileClass } from './fs/entries.js'
import { partText, Path, type PathPart } from './fs/path.js'
import { joinSegments } from './fs/segments.js'
import { diskStore, type Store } from './fs/store.js'

export type { CollectOptions, TransferOptions } from './fs/entries.js'
export { FS, VFS } from './fs/file-systems.js'
export type { Path, PathPart } from './fs/path.js'

/** What `File()` returns. */
export type File = FileClass
/** What `Dir()` returns. */
export type Dir = DirClass

/** A path that starts with a path object stays in that object's file system. */
function locate(caller: string, parts: PathPart[]): [Store, string] {
  const path = joinSegments(parts.map(part => partText(caller, part)))
  if (path === '') throw wrongKind(caller, 'a path', path)
  return [parts[0] instanceof Path ? parts[0].store : diskStore(), path]
}

/** The file at the joined `parts`. The disk is not touched. */
export function File(...parts: PathPart[]): File {
  return new FileClass(...locate('File', parts))
}

/** The directory at the joined `parts`, or the working directory if there are none. The disk is not touched. */
export function Dir(...parts: PathPart[]): Dir {
  return new DirClass(...locate('Dir', parts.length > 0 ? parts : [process.cwd()]))
}

/** The working directory. */
export function Cwd(): Dir {
  return Dir()
}

/** The directory of the entry script, or the working directory if there is no script. */
export function Bin(): Dir {
  const script = process.argv[1]
  // After --eval, argv[1] is just an argument.
  const evaluating = process.execArgv.some(option => /^(?:-e|-p|-pe|--eval|--print)(?:=|$)/.test(option))
  if (!script || evaluating || !isAbsolute(script)) return Cwd()
  if (!Dir(script).exists()) return File(script).parent
  // `node folder` runs the folder's main file.
  return File(createRequire(import.meta.url).resolve(script)).parent
}
