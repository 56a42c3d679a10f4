import type { Syntax } from '../engine/dialect.js'
import { Lexer, type TokenType } from './lexer.js'

/** A piece of SQL text. */
export interface Token {
  /** `name` is a quoted name, `question` a `?` placeholder, and `word` a keyword, bare name or number. */
  type: TokenType
  text: string
  /** A word in upper case, a symbol as it is, and for anything else its type. */
  key: string
  /** Where it starts in the text. */
  start: number
  /** Where the text after it starts. */
  end: number
}

/** The tokens of SQL text as core reads them, without white space and comments. */
export function tokenize(sql: string, syntax: Syntax): Token[] {
  const tokens: Token[] = []
  for (const lexer = new Lexer(sql, syntax); lexer.nextCode();) {
    const { type, text, key, start, end } = lexer
    tokens.push({ type, text, key, start, end })
  }
  return tokens
}
