import { resolve } from 'node:path'
import { checkKeys } from '../checks.js'
import { wrongKind } from '../errors.js'
import { Dir, type File } from './entries.js'
import { LayeredStore } from './layered-store.js'
import { partText, Path, type PathPart } from './path.js'
import { diskStore, type Store } from './store.js'

function diskPath(caller: string, part: unknown): string {
  // An empty setting would otherwise mean the working directory, and a virtual path some place on the disk.
  if (part === '' || (part instanceof Path && part.store instanceof LayeredStore)) {
    throw wrongKind(caller, 'a directory on the disk', part)
  }
  return part instanceof Path ? part.absolute : resolve(partText(caller, part))
}

/** The disk, seen from a working directory of its own. */
export class FS {
  /** @internal */
  protected store: Store

  /** Without `cwd`, the working directory is the process's, wherever that goes. */
  constructor(options: { readonly cwd?: PathPart } = {}) {
    checkKeys('FS', options, ['cwd'])
    this.store = diskStore(options.cwd == null ? undefined : diskPath('FS', options.cwd))
  }

  /** The directory `/`. */
  get root(): Dir {
    return new Dir(this.store, '/')
  }

  /** The directory that relative paths start from. */
  get cwd(): Dir {
    return new Dir(this.store, this.store.absolute('.'))
  }

  /** `cwd.file(...parts)`. */
  file(...parts: PathPart[]): File {
    return this.cwd.file(...parts)
  }

  /** `cwd.dir(...parts)`. */
  dir(...parts: PathPart[]): Dir {
    return this.cwd.dir(...parts)
  }
}

/**
 * Real directories layered as `/`. Reads use the first root that has the path, listings are the union,
 * and changes go to the first root. Neither `..` nor a link leads outside the roots.
 */
export class VFS extends FS {
  /** The real directories, in order. */
  readonly roots: readonly Dir[]

  constructor(options: { readonly root: PathPart | readonly PathPart[] }) {
    super()
    checkKeys('VFS', options, ['root'])
    const paths = [options.root].flat().map(root => diskPath('VFS', root))
    if (paths.length === 0) throw wrongKind('VFS', 'at least one root', options.root)
    this.roots = Object.freeze(paths.map(path => new Dir(diskStore(), path)))
    this.store = new LayeredStore(paths)
  }
}
