import type { Dialect } from '../engine/dialect.js'
import { SQLParseError, ValueError } from '../errors.js'
import { LIMITS } from '../limits.js'
import { Lexer } from '../sql/lexer.js'
import { Nesting } from '../sql/nesting.js'
import { excerptOf, placeOf } from './place.js'

export interface ScriptStatement {
  text: string
  /** Counted from 1. */
  line: number
  /** The data that follows the statement in the script. It can be read until the next statement is asked for. */
  input?: { line: number; chunks: AsyncIterable<string> }
}

/** Offsets of a statement or a client's command, and of what follows it. */
interface Span {
  start: number
  end: number
  next: number
  isCommand?: boolean
}

const DELIMITER_COMMAND = /delimiter[ \t]+(["'`]?)(\S+)\1/iy
const END_OF_INPUT = /(?<=^|\n)\\\.\r?(?:\n|$)/
const UNREADABLE = /[\0\p{Surrogate}]/u
const BEYOND_ASCII = /[^\0-\x7f]/
/** Some Windows programs end a text file with it. */
const CONTROL_Z = '\x1a'

function lineFeedsIn(text: string): number {
  let count = 0
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++
  return count
}

/** Where a custom delimiter starts within the token, which may be a word that ends in it, such as `END$$`. */
function delimiterIn(lexer: Lexer, delimiter: string): number {
  if (lexer.source.startsWith(delimiter, lexer.start)) return lexer.start
  if (lexer.type === 'string' || lexer.type === 'name') return -1
  const offset = lexer.source.slice(lexer.start, lexer.end + delimiter.length - 1).indexOf(delimiter)
  return offset < 0 ? -1 : lexer.start + offset
}

/** Cuts a script into its statements as it is read, so that a dump need not fit in memory. */
export class Splitter {
  /** The line on which the unread text starts. */
  line: number
  #unread = ''
  #ended = false
  #delimiter = ';'
  /** The line that told the server to expect another encoding, if that still holds. */
  #otherEncoding: number | undefined
  readonly #escapeBinary: ((statement: string) => string) | undefined

  constructor(
    private readonly chunks: AsyncGenerator<string>,
    private readonly dialect: Dialect,
    private readonly name: string | undefined,
    firstLine: number,
  ) {
    this.line = firstLine
    this.#escapeBinary = dialect.scripts?.binaryEscaper?.()
  }

  /** Leaves out the statements that hold only comments. */
  async *statements(): AsyncGenerator<ScriptStatement> {
    try {
      while (!this.#ended || this.#unread) {
        const span = this.#scan()
        if (!span) {
          await this.#readMore()
          continue
        }
        this.#check(this.line, this.#take(span.start))
        const { line } = this
        const text = this.#take(span.next - span.start).slice(0, span.end - span.start)
        if (span.isCommand) this.#obey(text, line)
        else if (text) yield* this.#statement(this.#escapeBinary?.(text) ?? text, line)
      }
    } finally {
      await this.chunks.return(undefined)
    }
  }

  async *#statement(text: string, line: number): AsyncGenerator<ScriptStatement> {
    const { scripts } = this.dialect
    this.#checkSent(line, text)
    const utf8 = scripts?.declaresUtf8?.(text)
    if (utf8 !== undefined) this.#otherEncoding = utf8 ? undefined : line
    if (!scripts?.takesInput?.test(text)) return void (yield { text, line })

    while (!this.#ended && !this.#unread.includes('\n')) await this.#readMore()
    if (!/^\s*(?:--.*\s*)?$/.test(this.#take(this.#unread.indexOf('\n') + 1)))
      throw this.#malformed(line, 'Nothing may follow this statement on its line: its data comes next', text)
    const input = this.#input(line, text)
    // A reader that stops early must not close the generator, whose rest is still to be skipped.
    const chunks = { [Symbol.asyncIterator]: () => ({ next: () => input.next() }) }
    yield { text, line, input: { line: this.line, chunks } }
    while (!(await input.next()).done);
  }

  async *#input(line: number, statement: string): AsyncGenerator<string> {
    for (;;) {
      const lines = this.#ended ? this.#unread : this.#unread.slice(0, this.#unread.lastIndexOf('\n') + 1)
      const mark = END_OF_INPUT.exec(lines)
      if (!mark && this.#ended)
        throw this.#malformed(line, 'The data has no closing "\\." line. Was the file cut short?', statement)
      const data = this.#checkSent(this.line, this.#take(mark ? mark.index : lines.length))
      if (data) yield data
      if (mark) return void this.#take(mark[0].length)
      await this.#readMore()
    }
  }

  /** At least doubles the unread text, since a statement that is not yet whole is scanned again from its start. */
  async #readMore(): Promise<void> {
    if (this.#unread.length > LIMITS.sqlLength) {
      const problem = `A statement is longer than the limit of ${LIMITS.sqlLength} characters. Is a quote left open?`
      throw this.#malformed(this.line, problem, this.#unread)
    }
    const wanted = Math.min(this.#unread.length * 2, LIMITS.sqlLength)
    while (!this.#ended && this.#unread.length <= wanted) {
      const chunk = await this.chunks.next()
      if (chunk.done) this.#ended = true
      else this.#unread += chunk.value
    }
    if (this.#ended && this.#unread.endsWith(CONTROL_Z)) this.#unread = this.#unread.slice(0, -1)
  }

  #take(length: number): string {
    const text = this.#unread.slice(0, length)
    this.#unread = this.#unread.slice(length)
    this.line += lineFeedsIn(text)
    return text
  }

  /** Finds the next statement, or gives `undefined` if more must be read to know where it ends. */
  #scan(): Span | undefined {
    const [source, delimiter] = [this.#unread, this.#delimiter]
    const lexer = new Lexer(source, this.dialect.syntax)
    const nesting = new Nesting()
    let start = -1
    while (lexer.next()) {
      if (lexer.type === 'comment') {
        if (!lexer.unclosed || !this.#ended) continue
        const line = this.line + lineFeedsIn(source.slice(0, lexer.start))
        throw this.#malformed(line, 'A comment is never closed', lexer.text)
      }
      if (start < 0) {
        start = DELIMITER_COMMAND.lastIndex = lexer.start
        if (source[start] === '\\' || DELIMITER_COMMAND.test(source)) {
          const end = source.indexOf('\n', start)
          if (end >= 0) return { start, end, next: end, isCommand: true }
          return this.#ended ? { start, end: source.length, next: source.length, isCommand: true } : undefined
        }
      }
      const end =
        delimiter !== ';' ? delimiterIn(lexer, delimiter) : nesting.ends(lexer.key) ? lexer.start : -1
      if (end >= 0) return { start, end, next: end + delimiter.length }
    }
    if (!this.#ended) return undefined
    return { start: start < 0 ? source.length : start, end: source.length, next: source.length }
  }

  #obey(command: string, line: number): void {
    this.#check(line, command)
    DELIMITER_COMMAND.lastIndex = 0
    const delimiter = DELIMITER_COMMAND.exec(command)?.[2]
    if (delimiter) this.#delimiter = delimiter
    else if (!this.dialect.scripts?.skippedCommand?.test(command))
      throw this.#malformed(
        line,
        "This is a command of the database's own client, not SQL. Remove it",
        command,
      )
  }

  #malformed(line: number, problem: string, text: string): SQLParseError {
    const query = excerptOf(text)
    return new SQLParseError(
      `${problem.replace(/(?<!\?)$/, '.')}\nOn ${placeOf(this.name, line)}: ${query}`,
      {
        query,
      },
    )
  }

  #placeIn(text: string, firstLine: number, offset: number): string {
    return placeOf(this.name, firstLine + lineFeedsIn(text.slice(0, offset)))
  }

  #check(firstLine: number, text: string): void {
    if (text.isWellFormed() && !text.includes('\0')) return
    const offset = text.search(UNREADABLE)
    const place = this.#placeIn(text, firstLine, offset)
    const unit = text.charCodeAt(offset)
    if (unit === 0) throw new ValueError(`SQL text cannot hold the NUL character, as ${place} does`)
    const what = unit >> 7 === 0xdc80 >> 7 ? `The byte 0x${(unit & 0xff).toString(16)}` : 'A lone surrogate'
    throw new ValueError(`${what} on ${place} is not valid UTF-8. Save the file as UTF-8.`)
  }

  /** Text is always sent as UTF-8, so a server that expects anything else would garble it. */
  #checkSent(firstLine: number, text: string): string {
    this.#check(firstLine, text)
    const offset = this.#otherEncoding === undefined ? -1 : text.search(BEYOND_ASCII)
    if (offset < 0) return text
    throw new ValueError(
      `The text on ${this.#placeIn(text, firstLine, offset)} is Unicode, but line ${this.#otherEncoding} ` +
        'declares another encoding. Make that line say UTF-8.',
    )
  }
}
