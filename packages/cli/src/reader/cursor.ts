import { tokenize, type Dialect, type Token, type TypingRules } from '@badger-sql/core/engine'
import type { Expression, Query, TableName } from './tree.js'

/** The reader does not know this SQL, which may be valid all the same. */
export class Unreadable extends Error {}

export const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/))

/** The words that can follow a whole expression. */
const BOUNDARIES =
  words(`, ) ] ; AS FROM WHERE GROUP HAVING WINDOW ORDER LIMIT OFFSET FETCH FOR LOCK INTO WITH UNION
  INTERSECT EXCEPT RETURNING ON USING SET DO JOIN INNER LEFT RIGHT FULL CROSS NATURAL STRAIGHT_JOIN`)

/** A place among a statement's tokens. */
export class Cursor {
  readonly tokens: Token[]
  readonly rules: TypingRules
  /** Every name that stands where a table's does. */
  readonly tables: TableName[] = []
  /** By its token, the key of each placeholder that was read as one. */
  readonly parameters = new Map<Token, string>()
  /** Operands that have been read, by their place. Skipping goes over the same ground again. */
  readonly operands = new Map<number, { operand: Expression; end: number } | Unreadable>()
  at = 0

  /** Queries hold expressions, which hold queries: `readQuery` closes that circle. */
  constructor(
    readonly sql: string,
    readonly dialect: Dialect,
    readonly readQuery: (cursor: Cursor) => Query,
  ) {
    this.tokens = tokenize(sql, dialect.syntax)
    this.rules = dialect.typing ?? {}
  }

  get token(): Token | undefined {
    return this.tokens[this.at]
  }

  /** The key of a token near by, which is empty past the end. */
  key(ahead = 0): string {
    return this.tokens[this.at + ahead]?.key ?? ''
  }

  sees(...keys: string[]): boolean {
    return keys.every((key, ahead) => this.key(ahead) === key)
  }

  /** Steps over these tokens, if they are next. */
  take(...keys: string[]): boolean {
    const isNext = this.sees(...keys)
    if (isNext) this.at += keys.length
    return isNext
  }

  takeAny(...keys: string[]): string | undefined {
    return keys.find(key => this.take(key))
  }

  expect(...keys: string[]): void {
    if (!this.take(...keys)) this.fail()
  }

  fail(): never {
    throw new Unreadable(this.token?.text ?? 'its end')
  }

  get atBoundary(): boolean {
    const [before, key] = [this.key(-1), this.key()]
    if (before === '.' || (before === 'WITHIN' && key === 'GROUP') || this.#isDistinctFrom) return key === ''
    if ((key === 'LEFT' || key === 'RIGHT') && this.key(1) === '(') return false
    return key === '' || BOUNDARIES.has(key)
  }

  get #isDistinctFrom(): boolean {
    return this.key() === 'FROM' && this.key(-1) === 'DISTINCT'
  }

  get atName(): boolean {
    return this.token?.type === 'word' || this.token?.type === 'name'
  }

  /** Whether a query starts here, perhaps inside brackets. */
  get atQuery(): boolean {
    let ahead = 0
    while (this.key(ahead) === '(') ahead++
    return /^(?:SELECT|WITH|VALUES|TABLE)$/.test(this.key(ahead))
  }

  name(): string {
    if (!this.atName && this.token?.type !== 'string') this.fail()
    const { type, text } = this.tokens[this.at++]!
    if (type !== 'word') return text.slice(1, -1).replaceAll(text.at(-1)!.repeat(2), text.at(-1)!)
    return this.dialect.syntax.lowerCaseNames ? text.replace(/[A-Z]+/g, part => part.toLowerCase()) : text
  }

  /** A name with its qualifiers. */
  path(): string[] {
    const parts = [this.name()]
    while (this.sees('.') && this.key(1) !== '*') parts.push((this.at++, this.name()))
    return parts
  }

  list<Item>(read: () => Item): Item[] {
    const items = [read()]
    while (this.take(',')) items.push(read())
    return items
  }

  bracketed<Inside>(read: () => Inside): Inside {
    this.expect('(')
    const inside = read()
    this.expect(')')
    return inside
  }

  /** Steps over one token, or over a bracket with all that it holds. */
  skip(): void {
    let depth = 0
    do {
      const key = this.key()
      if (key === '') this.fail()
      depth += key === '(' || key === '[' ? 1 : key === ')' || key === ']' ? -1 : 0
      this.at++
    } while (depth > 0)
  }

  /** Gives `undefined`, and stays in place, if `read` meets what it does not know. */
  attempt<Result>(read: () => Result): Result | undefined {
    const start = this.at
    try {
      return read()
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error
      this.at = start
      return undefined
    }
  }

  /** Steps over the text that a sticky pattern matches here, which the lexer may have cut into several tokens. */
  takeText(pattern: RegExp): string | undefined {
    if (!this.token) return undefined
    pattern.lastIndex = this.token.start
    const text = pattern.exec(this.sql)?.[0]
    if (text === undefined) return undefined
    let last = this.at
    while (this.tokens[last + 1] && this.tokens[last]!.end < pattern.lastIndex) last++
    if (this.tokens[last]!.end !== pattern.lastIndex) return undefined
    this.at = last + 1
    return text
  }

  /** The text from the token at `start` up to here. */
  textFrom(start: number): string {
    return this.sql.slice(this.tokens[start]!.start, this.tokens[this.at - 1]!.end)
  }
}
