import { NON_WORD } from '../code-points.js'
import { outOfRange, unparsable } from '../errors.js'

/** A name, a negation, or a chain. */
export type Expression = string | { not: Expression } | Chain

/** `a and b or c`, kept flat so that its length costs no stack. Each operator follows its operand. */
export interface Chain {
  operands: Expression[]
  operators: ('and' | 'or')[]
}

type Token = 'and' | 'or' | 'not' | '(' | ')' | 'name' | 'end' | 'unknown'

const DEEPEST = 100
const NON_SPACE = /\S/g

class Parser {
  readonly #text: string
  #name = ''
  #start = 0
  #end = 0

  constructor(text: string) {
    this.#text = text
  }

  /** Reads the expression that follows the current token, which `closer` must end. */
  expression(depth: number, closer: ')' | 'end'): Expression {
    const chain: Chain = { operands: [], operators: [] }
    for (;;) {
      chain.operands.push(this.#unary(depth))
      const token = this.#advance()
      if (token === closer) return chain.operators.length > 0 ? chain : chain.operands[0]!
      if (token !== 'and' && token !== 'or')
        throw this.#expected(`"and", "or" or ${closer === ')' ? '")"' : 'the end'}`)
      chain.operators.push(token)
    }
  }

  #unary(depth: number): Expression {
    if (depth > DEEPEST)
      throw outOfRange('Logic', `at most ${DEEPEST} nested parentheses and nots`, this.#text)
    const token = this.#advance()
    if (token === 'name') return this.#name
    if (token === 'not') return { not: this.#unary(depth + 1) }
    if (token === '(') return this.expression(depth + 1, ')')
    throw this.#expected('a name, "not" or "("')
  }

  #advance(): Token {
    this.#start = this.#find(NON_SPACE, this.#end)
    this.#end = this.#start + 1
    const first = this.#text[this.#start]
    if (first === undefined) return 'end'
    if (first === '(' || first === ')') return first
    return first === '"' || first === "'" ? this.#quoted(first) : this.#word()
  }

  #word(): Token {
    this.#end = this.#find(NON_WORD, this.#start)
    this.#name = this.#text.slice(this.#start, this.#end)
    const lower = this.#name.toLowerCase()
    if (lower === 'and' || lower === 'or' || lower === 'not') return lower
    return this.#name ? 'name' : 'unknown'
  }

  #quoted(quote: string): Token {
    const text = this.#text
    let close = this.#start + 1
    while (close < text.length && text[close] !== quote) close += text[close] === '\\' ? 2 : 1
    if (close >= text.length) throw this.#expected('a closing quote')
    this.#name = text.slice(this.#start + 1, close).replace(/\\(.)/gs, '$1')
    this.#end = close + 1
    return 'name'
  }

  #find(pattern: RegExp, from: number): number {
    pattern.lastIndex = from
    return pattern.exec(this.#text)?.index ?? this.#text.length
  }

  #expected(what: string): SyntaxError {
    return unparsable('Logic', what, this.#text, this.#start)
  }
}

/** The tree of a whole expression. */
export function parseLogic(text: string): Expression {
  return new Parser(text).expression(0, 'end')
}
