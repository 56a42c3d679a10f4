import { copyFileSync, mkdirSync, readdirSync, readlinkSync } from 'node:fs'
import { basename, dirname, isAbsolute, join, parse, posix, sep } from 'node:path'
import { contains } from './segments.js'
import { failure, statsOf, type Change, type Store } from './store.js'

// Linux gives up at the same count.
const MOST_LINKS = 40

/**
 * Where `path` really leads from the link-free directory `start`; `undefined` if links go round in a circle.
 * Unlike realpath, this also answers for dangling links and for what does not exist yet.
 */
function realLocation(start: string, path: string): string | undefined {
  const pending = path.split(sep).reverse()
  let location = start
  let links = 0
  for (let segment = pending.pop(); segment !== undefined; segment = pending.pop()) {
    const next = join(location, segment)
    if (!statsOf(next, false)?.isSymbolicLink()) {
      location = next
      continue
    }
    if (++links > MOST_LINKS) return undefined
    const target = readlinkSync(next)
    const { root } = parse(target)
    if (isAbsolute(target)) location = root
    pending.push(...target.slice(root.length).split(sep).reverse())
  }
  return location
}

/** Real directories layered as `/`. Every place it hands out has had its links resolved and checked. */
export class LayeredStore implements Store {
  readonly #roots: readonly string[]

  /** `roots` are absolute, and there is at least one. */
  constructor(roots: readonly string[]) {
    this.#roots = roots.map(path => {
      const { root } = parse(path)
      const real = realLocation(root, path.slice(root.length))
      if (real === undefined) throw failure('VFS', 'ELOOP', 'found too many links in a root', path)
      return real
    })
  }

  absolute(path: string): string {
    return posix.resolve('/', path)
  }

  toRead(path: string): string | undefined {
    return this.#holder(path)?.place
  }

  toChange(caller: string, path: string, change: Change): string {
    const top = this.#roots[0]!
    const holder = this.#holder(path)
    const place = this.#inTop(caller, path)
    if (!holder && this.#roots.some(root => this.#locate(root, path) === undefined)) {
      throw failure(caller, 'EACCES', 'cannot change a path that leads outside the VFS', path)
    }
    const inLowerRoot = holder !== undefined && holder.root !== top
    if (change === 'unlink' && inLowerRoot) {
      throw failure(caller, 'EROFS', 'cannot remove what is not in the first root', path)
    }
    const parent = posix.dirname(path)
    const parentPlace =
      change === 'link' || change === 'unlink' ? this.#inTop(caller, parent) : dirname(place)
    if (change === 'unlink' && path === '/')
      throw failure(caller, 'EBUSY', 'cannot remove the root of a VFS', path)
    if (change !== 'unlink' && path !== '/' && statsOf(this.toRead(parent))?.isDirectory()) {
      mkdirSync(this.#inTop(caller, parent), { recursive: true })
    }
    if (inLowerRoot) {
      if (statsOf(holder.place)?.isDirectory()) mkdirSync(place, { recursive: true })
      else if (change === 'amend') copyFileSync(holder.place, place)
    }
    return change === 'link' || change === 'unlink' ? join(parentPlace, basename(path)) : place
  }

  list(path: string): string[] {
    const names = this.#roots.flatMap(root => {
      const place = this.#locate(root, path)
      if (place === undefined || !statsOf(place)?.isDirectory()) return []
      return readdirSync(place).filter(name => this.#locate(place, name) !== undefined)
    })
    return [...new Set(names)]
  }

  isLink(path: string): boolean {
    const holder = this.#holder(path)
    const parent = holder && realLocation(holder.root, posix.dirname(path))
    return parent !== undefined && join(parent, basename(path)) !== holder?.place
  }

  /** The real location of `path` under `start`, unless that is outside every root. */
  #locate(start: string, path: string): string | undefined {
    const place = realLocation(start, path)
    return place !== undefined && this.#roots.some(root => contains(root, place, sep)) ? place : undefined
  }

  /** The first root that has `path`. */
  #holder(path: string): { root: string; place: string } | undefined {
    for (const root of this.#roots) {
      const place = this.#locate(root, path)
      if (place !== undefined && statsOf(place)) return { root, place }
    }
    return undefined
  }

  #inTop(caller: string, path: string): string {
    const top = this.#roots[0]!
    const place = realLocation(top, path)
    if (place !== undefined && contains(top, place, sep)) return place
    throw failure(caller, 'EACCES', 'cannot change a path that leads outside the first root of the VFS', path)
  }
}
