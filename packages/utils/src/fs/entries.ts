// File and Dir each make the other, so they share a module.
import * as fs from 'node:fs'
import { posix } from 'node:path'
import { checkKeys } from '../checks.js'
import { wrongKind } from '../errors.js'
import { Filter, type FilterRule } from '../values/filter.js'
import { partText, Path, type PathPart } from './path.js'
import { joinSegments } from './segments.js'
import { failure, statsOf } from './store.js'

/** How to copy or move a file. */
export interface TransferOptions {
  /** Make the destination's directory if it is missing. */
  readonly mkdir?: boolean
}

/** What `collect` gathers. */
export interface CollectOptions {
  /** All files (the default), none, or those whose names match. */
  readonly files?: boolean | FilterRule | Filter
  /** All directories (the default), none, or those whose names match. This does not limit `recurse`. */
  readonly dirs?: boolean | FilterRule | Filter
  /** Enter subdirectories, other than linked ones. Off by default. */
  readonly recurse?: boolean
}

function checkData(caller: string, data: unknown): void {
  if (typeof data !== 'string' && !(data instanceof Uint8Array))
    throw wrongKind(caller, 'a string or a Uint8Array', data)
}

function nameFilter(rule: CollectOptions['files']): Filter {
  if (rule instanceof Filter) return rule
  return new Filter({ include: typeof rule === 'boolean' ? () => rule : rule })
}

/** A file, which need not exist. */
export class File extends Path {
  /** Whether a regular file is at this path. */
  exists(): boolean {
    return this.isFile()
  }

  /** Creates an empty file unless one exists. Its directory must exist. */
  create(): this {
    if (!this.exists()) fs.appendFileSync(this.toChange('create', 'amend'), '')
    return this
  }

  /** Removes the file; a link is removed, not its target. */
  delete(): this {
    fs.unlinkSync(this.toChange('delete', 'unlink'))
    return this
  }

  /** The content, as UTF-8 text. */
  read(): string {
    return fs.readFileSync(this.toRead('read'), 'utf8')
  }

  /** `read`. */
  text(): string {
    return this.read()
  }

  /** The content, as bytes. */
  bytes(): Uint8Array {
    return fs.readFileSync(this.toRead('bytes'))
  }

  /** Replaces the content. */
  write(data: string | Uint8Array): this {
    checkData('write', data)
    fs.writeFileSync(this.toChange('write', 'replace'), data)
    return this
  }

  /** Adds to the content. */
  append(data: string | Uint8Array): this {
    checkData('append', data)
    fs.appendFileSync(this.toChange('append', 'amend'), data)
    return this
  }

  /** Creates the file if need be, and sets its times to now. */
  touch(): this {
    const now = new Date()
    fs.utimesSync(this.create().toChange('touch', 'amend'), now, now)
    return this
  }

  /** Copies the file, replacing any at `destination`, and returns the copy. */
  copyTo(destination: string | File, options: TransferOptions = {}): File {
    const copy = this.#destination('copyTo', destination, options)
    if (options.mkdir) copy.parent.create()
    fs.copyFileSync(this.toRead('copyTo'), copy.toChange('copyTo', 'replace'))
    return copy
  }

  /** Moves the file, replacing any at `destination`, and returns the moved file. */
  moveTo(destination: string | File, options: TransferOptions = {}): File {
    const moved = this.#destination('moveTo', destination, options)
    const from = this.toChange('moveTo', 'unlink')
    if (options.mkdir) moved.parent.create()
    try {
      fs.renameSync(from, moved.toChange('moveTo', 'link'))
    } catch (error) {
      // Renaming cannot cross from one device to another.
      if ((error as NodeJS.ErrnoException).code !== 'EXDEV') throw error
      this.copyTo(moved)
      this.delete()
    }
    return moved
  }

  /** @internal */
  protected dirAt(path: string): Dir {
    return new Dir(this.store, path)
  }

  #destination(caller: string, destination: unknown, options: TransferOptions): File {
    checkKeys(caller, options, ['mkdir'])
    if (!destination || destination instanceof Dir) throw wrongKind(caller, 'the path of a file', destination)
    this.checkExists(caller)
    if (destination instanceof File) return destination
    return new File(this.store, joinSegments([partText(caller, destination)]))
  }
}

/** A directory, which need not exist. */
export class Dir extends Path {
  /** Whether a directory is at this path. */
  exists(): boolean {
    return this.isDir()
  }

  /** Creates the directory and its parents, unless it exists. */
  create(): this {
    if (!this.exists()) fs.mkdirSync(this.toChange('create', 'amend'), { recursive: true })
    return this
  }

  /** Removes the directory and all that is in it. Links are removed, never followed. */
  delete(): this {
    const place = this.toChange('delete', 'unlink')
    if (statsOf(place)?.isDirectory() === false) {
      throw failure('delete', 'ENOTDIR', 'found a file, not a directory', this.path)
    }
    fs.rmSync(place, { recursive: true })
    return this
  }

  /** A file under this directory. An absolute part starts afresh; `.` and `..` are collapsed. */
  file(...parts: PathPart[]): File {
    return new File(this.store, this.#resolve('file', parts))
  }

  /** A directory under this one. An absolute part starts afresh; `.` and `..` are collapsed. */
  dir(...parts: PathPart[]): Dir {
    return this.dirAt(this.#resolve('dir', parts))
  }

  /** The names in the directory, sorted. */
  read(): string[] {
    return this.checkExists('read').store.list(this.absolute).sort()
  }

  /** The files and directories in this one, sorted by name. */
  children(): (File | Dir)[] {
    return this.read().map(name => {
      const dir = this.dir(name)
      return dir.exists() ? dir : this.file(name)
    })
  }

  /** The files in the directory, sorted by name. */
  files(): File[] {
    return this.children().filter(child => child instanceof File)
  }

  /** The directories in this one, sorted by name. */
  dirs(): Dir[] {
    return this.children().filter(child => child instanceof Dir)
  }

  /** The chosen files and directories, depth first, each directory before its content. */
  collect(options: CollectOptions & { readonly dirs: false }): File[]
  collect(options: CollectOptions & { readonly files: false }): Dir[]
  collect(options?: CollectOptions): (File | Dir)[]
  collect(options: CollectOptions = {}): (File | Dir)[] {
    checkKeys('collect', options, ['files', 'dirs', 'recurse'])
    const files = nameFilter(options.files)
    const dirs = nameFilter(options.dirs)
    const found: (File | Dir)[] = []
    const pending = this.children().reverse()
    for (let entry = pending.pop(); entry; entry = pending.pop()) {
      if ((entry instanceof Dir ? dirs : files).itemAccepted(entry.name)) found.push(entry)
      if (options.recurse && entry instanceof Dir && !this.store.isLink(entry.absolute)) {
        for (const child of entry.children().reverse()) pending.push(child)
      }
    }
    return found
  }

  /** @internal */
  protected dirAt(path: string): Dir {
    return new Dir(this.store, path)
  }

  #resolve(caller: string, parts: PathPart[]): string {
    const texts = [this.path, ...parts.map(part => partText(caller, part))]
    const start = texts.findLastIndex(text => text.startsWith('/'))
    return joinSegments([posix.normalize(joinSegments(texts.slice(Math.max(start, 0))))])
  }
}
