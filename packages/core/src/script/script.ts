import type { Dialect } from '../engine/dialect.js'
import type { DriverStatement } from '../engine/driver.js'
import { QueryBuilderError } from '../errors.js'
import { analyse } from '../sql/analyse.js'
import { describe } from '../support/messages.js'
import { decode, tidy } from './decode.js'
import { Splitter, type ScriptStatement } from './split.js'

/** A file too big to hold in memory. A `File` is one, as is `{ stream: () => createReadStream(path) }`. */
export interface ScriptFile {
  /** What errors call it. */
  name?: string
  /** Reads it from its start. It is called twice: to check the file, then to run it. */
  stream(): AsyncIterable<Uint8Array>
}

/** SQL text, or the bytes of a file in UTF-8 or UTF-16. */
export type ScriptSource = string | Uint8Array | ScriptFile

/** What a first reading of a script tells, before any of it runs. */
export interface Survey {
  statements: number
  lines: number
  kinds: Set<DriverStatement['kind']>
  /** It does nothing but read and write rows, which every engine can roll back. */
  onlyRows: boolean
  /** The first statement that has data after it. */
  withInput?: ScriptStatement
  /** The first statement that ends a transaction, or that is refused in one. */
  needsNoTransaction?: ScriptStatement
  /** The first statement that has no effect in a transaction. */
  ignoredInTransaction?: ScriptStatement
}

const SLICE = 1 << 20
/** A statement's kind shows in its first words, unless those are a WITH clause. */
const OPENING = 300

function* slices(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += SLICE) yield bytes.subarray(at, at + SLICE)
}

/** The text of a script, a piece at a time. */
export function textOf(source: ScriptSource, name = 'the script'): AsyncGenerator<string> {
  if (typeof source === 'string') return tidy([source])
  return tidy(decode(source instanceof Uint8Array ? slices(source) : source.stream(), name))
}

/** Many statements, which can be read any number of times. */
export class Script {
  readonly name: string | undefined
  #survey: Promise<Survey> | undefined

  constructor(
    private readonly source: ScriptSource,
    private readonly dialect: Dialect,
    name?: string,
    private readonly firstLine = 1,
  ) {
    const file = Object(source) as Partial<ScriptFile>
    if (typeof source !== 'string' && !(source instanceof Uint8Array) && typeof file.stream !== 'function')
      throw new QueryBuilderError(`script() takes SQL text, bytes or a file, got ${describe(source)}`)
    this.name = name ?? file.name
  }

  open(): Splitter {
    return new Splitter(textOf(this.source, this.name), this.dialect, this.name, this.firstLine)
  }

  /** Reads the whole script, and so refuses one that is malformed. */
  survey(signal?: AbortSignal): Promise<Survey> {
    return (this.#survey ??= this.#read(signal))
  }

  async #read(signal: AbortSignal | undefined): Promise<Survey> {
    const { syntax, scripts, ignoredInTransaction } = this.dialect
    const survey: Survey = { statements: 0, lines: 0, kinds: new Set(), onlyRows: true }
    const splitter = this.open()
    for await (const statement of splitter.statements()) {
      signal?.throwIfAborted()
      const { text, input } = statement
      const start = analyse(text.slice(0, OPENING), syntax)
      const kind = input ? 'write' : (/^(?:WITH|$)/.test(start.opening) ? analyse(text, syntax) : start).kind
      survey.statements++
      survey.kinds.add(kind)
      survey.onlyRows &&= kind === 'read' || kind === 'write'
      if (input) survey.withInput ??= statement
      if (kind === 'transaction' || scripts?.refusedInTransaction?.test(text))
        survey.needsNoTransaction ??= statement
      if (kind === 'other' && ignoredInTransaction?.test(text)) survey.ignoredInTransaction ??= statement
    }
    survey.lines = splitter.line
    return survey
  }
}
