import { chmodSync, statSync, type Stats } from 'node:fs'
import { posix } from 'node:path'
import { toWhole } from '../checks.js'
import { wrongKind } from '../errors.js'
import { Timestamp } from '../values/timestamp.js'
import type { Dir } from './entries.js'
import { contains } from './segments.js'
import { failure, statsOf, type Change, type Store } from './store.js'

/** A string or a path object. */
export type PathPart = string | Path

/** The text of a part. */
export function partText(caller: string, part: unknown): string {
  if (part instanceof Path) return part.path
  if (typeof part !== 'string' || part.includes('\0')) throw wrongKind(caller, 'a path', part)
  return part
}

/** What files and directories have in common. Nothing read from the disk is cached. */
export abstract class Path {
  /** The path as given, less repeated and trailing slashes. */
  readonly path: string
  readonly #store: Store

  /** @internal */
  constructor(store: Store, path: string) {
    this.#store = store
    this.path = path
    Object.freeze(this)
  }

  /** @internal */
  get store(): Store {
    return this.#store
  }

  /** The last segment. */
  get name(): string {
    return posix.basename(this.path)
  }

  /** What follows the last dot of the name, unless that dot leads it; otherwise `''`. */
  get extension(): string {
    return posix.extname(this.name).slice(1)
  }

  /** The name without its extension. */
  get basename(): string {
    return posix.parse(this.name).name
  }

  /** The path from the root, with `.` and `..` collapsed. */
  get absolute(): string {
    return this.#store.absolute(this.path)
  }

  /** Whether the path starts with `/`. */
  get isAbsolute(): boolean {
    return this.path.startsWith('/')
  }

  /** The directory that holds this. The root is its own parent. */
  get parent(): Dir {
    const dots = this.name === '.' || this.name === '..'
    return this.dirAt(dots ? posix.join(this.path, '..') : posix.dirname(this.path))
  }

  /** The size in bytes. */
  get size(): number {
    return this.#stats('size').size
  }

  /** The permission bits, such as `0o644`. */
  get permissions(): number {
    return this.#stats('permissions').mode & 0o777
  }

  /** When the content last changed. */
  get modified(): Timestamp {
    return new Timestamp(this.#stats('modified').mtime)
  }

  /** When the content was last read. */
  get accessed(): Timestamp {
    return new Timestamp(this.#stats('accessed').atime)
  }

  /** When this was made; where the disk does not record that, when its status last changed. */
  get created(): Timestamp {
    const stats = this.#stats('created')
    return new Timestamp(stats.birthtimeMs ? stats.birthtime : stats.ctime)
  }

  /** Whether this contains or equals `other`, by whole segments of the absolute paths. */
  above(other: PathPart): boolean {
    return contains(this.absolute, this.#absoluteOf('above', other))
  }

  /** Whether this lies in or equals `other`, by whole segments of the absolute paths. */
  below(other: PathPart): boolean {
    return contains(this.#absoluteOf('below', other), this.absolute)
  }

  /** Whether a regular file is at this path. */
  isFile(): boolean {
    return statsOf(this.#store.toRead(this.absolute))?.isFile() ?? false
  }

  /** Whether a directory is at this path. */
  isDir(): boolean {
    return statsOf(this.#store.toRead(this.absolute))?.isDirectory() ?? false
  }

  /** Throws unless this exists; with `create`, creates it instead. */
  mustExist(create = false): this {
    return create ? this.create() : this.checkExists('mustExist')
  }

  /** Sets the permission bits. */
  chmod(mode: number): this {
    // Read as decimal, '644' would quietly set other bits than it seems to.
    if (typeof mode !== 'number') throw wrongKind('chmod', 'a number such as 0o644', mode)
    toWhole('chmod', 'mode', mode, 0, 0o7777)
    chmodSync(this.toChange('chmod', 'amend'), mode)
    return this
  }

  /** `path`. */
  toString(): string {
    return this.path
  }

  /** `path`. */
  toJSON(): string {
    return this.path
  }

  /** Whether this exists, and is of this kind. */
  abstract exists(): boolean

  /** Creates this unless it exists. */
  abstract create(): this

  /** Removes this. */
  abstract delete(): this

  /** @internal */
  protected abstract dirAt(path: string): Dir

  /** @internal */
  protected checkExists(caller: string): this {
    if (this.exists()) return this
    if (this.isDir()) throw failure(caller, 'EISDIR', 'found a directory, not a file', this.path)
    if (this.isFile()) throw failure(caller, 'ENOTDIR', 'found a file, not a directory', this.path)
    throw this.#missing(caller)
  }

  /** @internal */
  protected toRead(caller: string): string {
    const place = this.#store.toRead(this.absolute)
    if (place === undefined) throw this.#missing(caller)
    return place
  }

  /** @internal */
  protected toChange(caller: string, change: Change): string {
    return this.#store.toChange(caller, this.absolute, change)
  }

  #missing(caller: string): Error {
    return failure(caller, 'ENOENT', 'found no such file or directory', this.path)
  }

  #stats(caller: string): Stats {
    return statSync(this.toRead(caller))
  }

  #absoluteOf(caller: string, other: PathPart): string {
    return other instanceof Path ? other.absolute : this.#store.absolute(partText(caller, other))
  }
}
