import { toText } from '../checks.js'
import { wrongKind } from '../errors.js'
import { isPlainObject, textlike, type Textlike } from '../predicates.js'
import type { UriPart } from '../uri.js'
import { buildQuery, parseQuery } from './query-string.js'
import { TextValue } from './text-value.js'
import { assemble, edit, split, splitAuthority, type Sections } from './url-sections.js'

/** The parts of a URL, without their delimiters. `''` means none; `params` stands for the whole query. */
export interface URLParts {
  readonly scheme?: string
  readonly authority?: string
  readonly user?: string
  readonly host?: string
  readonly port?: number | string
  readonly path?: string
  readonly query?: string
  readonly fragment?: string
  readonly params?: Readonly<Record<string, Textlike>>
}

/** Any string, an object of parts, or a URL: this package's or the platform's. */
export type URLInput = string | URLParts | BadgerURL | { readonly href: string }

function textOf(input: unknown): string {
  if (isPlainObject(input)) return assemble(edit('URL', { path: '' }, input))
  if (typeof input === 'string' || (typeof input === 'object' && textlike(input))) return toText('URL', input)
  throw wrongKind('URL', 'text or an object of parts', input)
}

/** An immutable URL or relative reference. Nothing is normalised or decoded, except in `params`. */
export class BadgerURL extends TextValue {
  /** The whole URL, as given. */
  readonly text: string
  readonly #sections: Sections
  #params: Readonly<Record<string, string>> | undefined

  constructor(input: URLInput) {
    super()
    this.text = textOf(input)
    this.#sections = split(this.text)
    Object.freeze(this)
  }

  /** What comes before the first `:`, or `''`. */
  get scheme(): string {
    return this.#sections.scheme ?? ''
  }

  /** `user@host:port`, or `''`. */
  get authority(): string {
    return this.#sections.authority ?? ''
  }

  /** The authority up to its last `@`, password included, or `''`. */
  get user(): string {
    return splitAuthority(this.authority).user
  }

  /** The host, or `''`. An IPv6 address keeps its brackets. */
  get host(): string {
    return splitAuthority(this.authority).host
  }

  /** The port, if one is written. */
  get port(): number | undefined {
    const { port } = splitAuthority(this.authority)
    return port ? Number(port) : undefined
  }

  /** The path, or `''`. */
  get path(): string {
    return this.#sections.path
  }

  /** What follows the `?`, or `''`. */
  get query(): string {
    return this.#sections.query ?? ''
  }

  /** What follows the `#`, or `''`. */
  get fragment(): string {
    return this.#sections.fragment ?? ''
  }

  /** `scheme://authority`. */
  get server(): string {
    return assemble({ scheme: this.scheme, authority: this.#sections.authority, path: '' })
  }

  /** `server` and the path. */
  get service(): string {
    return this.server + this.path
  }

  /** `service` and the query. */
  get request(): string {
    return assemble({ ...this.#sections, fragment: undefined })
  }

  /** `text`. */
  get url(): string {
    return this.text
  }

  /** The decoded query, frozen. A bare key has `''`, and the last duplicate wins. */
  get params(): Readonly<Record<string, string>> {
    return (this.#params ??= Object.freeze(parseQuery(this.query)))
  }

  /** A new URL with these parts replaced; `''` removes one. */
  copy(parts?: URLParts): BadgerURL {
    return this.#edited('URL.copy', parts ?? {})
  }

  /** A new URL with these parameters added to, or overriding, the current ones. */
  withParams(params: Readonly<Record<string, Textlike>>): BadgerURL {
    return this.#edited('URL.withParams', { query: buildQuery('URL.withParams', params, this.params) })
  }

  /** A new URL whose path is followed by `parts`, or replaced by them if they start with `/`. */
  relative(...parts: UriPart[]): BadgerURL {
    const tail = parts.map(part => toText('URL.relative', part)).join('/')
    const path = tail.startsWith('/') ? tail : `${this.path.replace(/\/$/, '')}/${tail}`
    return this.#edited('URL.relative', { path })
  }

  /** A new URL with this path, given exactly one leading `/`. */
  absolute(path: UriPart): BadgerURL {
    return this.#edited('URL.absolute', { path: toText('URL.absolute', path).replace(/^\/*/, '/') })
  }

  #edited(caller: string, parts: URLParts): BadgerURL {
    return new BadgerURL(assemble(edit(caller, this.#sections, parts)))
  }
}
