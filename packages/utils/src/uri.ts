import { toText } from './checks.js'

/** A piece of a URI: text, a number, or an object that reads as text. */
export type UriPart = string | number | bigint | { toString(): string }

function join(caller: string, parts: UriPart[]): string {
  const uri = parts.map(part => toText(caller, part)).join('/')
  return uri.replace(/\/\/+/g, (run, at: number) =>
    uri[at - 1] === ':' ? run.slice(0, at === 5 && /^file/i.test(uri) ? 3 : 2) : '/',
  )
}

/** Joins with single slashes, keeping the two after a colon (three after `file:`). Dots are not resolved. */
export function joinUri(...parts: UriPart[]): string {
  return join('joinUri', parts)
}

/** The joined `parts` if they start with `/`, or else those parts joined to `base`. */
export function resolveUri(base: UriPart, ...parts: UriPart[]): string {
  const relative = join('resolveUri', parts)
  return relative.startsWith('/') ? relative : join('resolveUri', [base, relative])
}
