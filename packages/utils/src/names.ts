import { toText, toWhole } from './checks.js'
import { NON_WORD, truncate } from './code-points.js'

const LONGEST_NAME = 10_000_000
// The most that getRandomValues fills in one call.
const RANDOM_BYTES_PER_CALL = 65_536

/** Joins the pieces between `_`s, each with its first character in upper case: `like_this` → `LikeThis`. */
export function camelCase(...texts: string[]): string {
  return texts
    .flatMap(text => toText('camelCase', text).split('_'))
    .map(piece => {
      const initial = truncate(piece, 1)
      return initial.toUpperCase() + piece.slice(initial.length)
    })
    .join('')
}

/** Lower case, with one dot for each run of non-word characters: `Foo::Bar` → `foo.bar`. */
export function dotid(text: string): string {
  return toText('dotid', text)
    .toLowerCase()
    .replace(NON_WORD, '.')
    .replace(/\.{2,}/g, '.')
}

/** The file that holds a Perl module: `My::Module` → `My/Module.pm`. */
export function moduleFile(name: string): string {
  return `${toText('moduleFile', name).replaceAll('::', '/')}.pm`
}

/** `length` (32 if nil or 0) random lower-case hex digits. `data` is accepted, and has no effect. */
export function randomName(length?: number | null, ...data: unknown[]): string
export function randomName(length?: number | null): string {
  const wanted = toWhole('randomName', 'length', length ?? 0, 0, LONGEST_NAME) || 32
  let name = ''
  while (name.length < wanted) {
    const bytes = new Uint8Array(Math.min(wanted - name.length, RANDOM_BYTES_PER_CALL))
    name += Array.from(globalThis.crypto.getRandomValues(bytes), byte => (byte & 15).toString(16)).join('')
  }
  return name
}
