import type { Syntax } from '../engine/dialect.js'

/** Stands for a bound value in SQL text on its way to the driver. No engine allows it in a statement. */
export const SLOT = '\0'

export type TokenType =
  | 'word'
  | 'name' // quoted
  | 'string'
  | 'comment'
  | 'slot'
  | 'question' // ?
  | 'escapedQuestion' // ??
  | 'numbered' // $1
  | 'named' // :name
  | 'fragment' // <name>
  | 'symbol'

const WORD = /[\w\u0080-\uffff][\w$\u0080-\uffff]*/y
const SPACE = /[ \t\r\n\f\v\ufeff]+/y
const LINE = /[^\r\n]*/y
const LINE_TO_FEED = /[^\n]*/y
const FRAGMENT = /<[A-Za-z_]\w*>/y
const NAMED = /(?<![\w\])]):[A-Za-z_]\w*/y
const NUMBERED = /\$\d+/y
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y
const CODE_COMMENT = /\/\*M?!(?!999999)\d*/y
const QUESTION_OPERATOR = /\?(?:\|(?!\|)|&(?!&))|@\?/y
const OPERATOR = /::+|:=|<=>|[<>!]=|<>|->>?/y

/** Walks SQL a token at a time, skipping white space. An unclosed string or comment runs to the end. */
export class Lexer {
  type: TokenType = 'symbol'
  start = 0
  end = 0
  /** The token ran to the end of the text without its closing quote or comment mark. */
  unclosed = false

  constructor(
    readonly source: string,
    readonly syntax: Syntax,
  ) {}

  get text(): string {
    return this.source.slice(this.start, this.end)
  }

  /** A word in upper case, a symbol as it is, and for anything else its type. */
  get key(): string {
    return this.type === 'word' ? this.text.toUpperCase() : this.type === 'symbol' ? this.text : this.type
  }

  /** The name that a word or a quoted name stands for. */
  get name(): string | undefined {
    const { text, type } = this
    if (type === 'word') return this.syntax.lowerCaseNames ? text.toLowerCase() : text
    return type === 'name' ? text.slice(1, -1).replaceAll(text.at(-1)!.repeat(2), text.at(-1)!) : undefined
  }

  /** Moves to the next token; false at the end of the text. */
  next(): boolean {
    this.start = this.end
    if (this.#take(SPACE)) this.start = this.end
    if (this.start >= this.source.length) return false
    this.type = this.#scan()
    return true
  }

  /** Moves to the next token that is no comment. */
  nextCode(): boolean {
    while (this.next()) if (this.type !== 'comment') return true
    return false
  }

  #take(pattern: RegExp): boolean {
    pattern.lastIndex = this.start
    if (!pattern.test(this.source)) return false
    this.end = pattern.lastIndex
    return true
  }

  #scan(): TokenType {
    const { source, syntax, start } = this
    const second = source[start + 1]
    this.end = start + 1
    switch (source[start]) {
      case SLOT:
        return 'slot'
      case ',':
      case '(':
      case ')':
        return 'symbol'
      case "'":
        return this.#quoted("'", 'string', syntax.backslashEscapes)
      case '"':
        return this.#quoted('"', syntax.backslashEscapes ? 'string' : 'name', syntax.backslashEscapes)
      case '`':
        return syntax.backtickNames ? this.#quoted('`', 'name') : 'symbol'
      case '[':
        return syntax.bracketNames ? this.#until(']', 'name') : 'symbol'
      case '#':
        return syntax.hashComments ? this.#lineComment() : 'symbol'
      case '-':
        if (second === '-' && !(syntax.hashComments && source.charCodeAt(start + 2) > 32))
          return this.#lineComment()
        break
      case '/':
        if (second !== '*') break
        if (syntax.hashComments && this.#take(CODE_COMMENT)) return 'symbol'
        this.end++
        return syntax.nestedComments ? this.#nestedComment() : this.#until('*/', 'comment')
      case '@':
        if (syntax.numberedPlaceholders) this.#take(QUESTION_OPERATOR)
        return 'symbol'
      case '?':
        if (!syntax.numberedPlaceholders) return 'question'
        if (second !== '?') return this.#take(QUESTION_OPERATOR) ? 'symbol' : 'question'
        this.end++
        return 'escapedQuestion'
      case '$':
        if (syntax.numberedPlaceholders && this.#take(NUMBERED)) return 'numbered'
        return syntax.dollarQuotes && this.#take(DOLLAR_TAG) ? this.#until(this.text, 'string') : 'symbol'
      case ':':
        if (this.#take(NAMED)) return 'named'
        break
      case '<':
        if (this.#take(FRAGMENT)) return 'fragment'
        break
      case 'E':
      case 'e':
        if (!syntax.escapeStrings || second !== "'") break
        this.end++
        return this.#quoted("'", 'string', true)
    }
    if (this.#take(WORD)) return 'word'
    this.#take(OPERATOR)
    return 'symbol'
  }

  #lineComment(): TokenType {
    // Only the engine that has dollar quotes ends a comment at a lone carriage return.
    this.#take(this.syntax.dollarQuotes ? LINE : LINE_TO_FEED)
    return 'comment'
  }

  #close(end: number, type: TokenType): TokenType {
    this.unclosed = end < 0
    this.end = end < 0 ? this.source.length : end
    return type
  }

  #until(closer: string, type: TokenType): TokenType {
    const index = this.source.indexOf(closer, this.end)
    return this.#close(index < 0 ? -1 : index + closer.length, type)
  }

  #quoted(quote: string, type: TokenType, escapes = false): TokenType {
    const { source } = this
    for (let index = this.end; index < source.length; index++) {
      if (escapes && source[index] === '\\') index++
      else if (source[index] === quote && source[++index] !== quote) return this.#close(index, type)
    }
    return this.#close(-1, type)
  }

  #nestedComment(): TokenType {
    const marks = /\/\*|\*\//g
    marks.lastIndex = this.end
    for (let depth = 1; depth > 0;) {
      const mark = marks.exec(this.source)
      if (!mark) return this.#close(-1, 'comment')
      depth += mark[0] === '/*' ? 1 : -1
    }
    return this.#close(marks.lastIndex, 'comment')
  }
}
