import type { Syntax } from '../engine/dialect.js'
import { Lexer } from './lexer.js'
import type { Outline, Place, Surroundings } from './places.js'

interface Token {
  key: string
  /** Set for a word or quoted name. */
  name: string | undefined
  /** Set for a placeholder. */
  position: number | undefined
}

/** An open bracket. */
interface Bracket {
  /** The number of the item that is being read. */
  item: number
  /** Set if it is an IN list or a row of VALUES. */
  placeOf?: (item: number) => Place
}

const SIGN = /^(?:[<>]=?|=|!=|<=?>)$/
/** What may come before a column that is the whole left side of a comparison, and after the whole right side. */
const BEFORE_OPERAND = /^(?:[(,]|WHERE|AND|OR|NOT|ON|WHEN|HAVING|SET|UPDATE)$/
const AFTER_OPERAND = /^(?:[,);]?$|(?!COLLATE$|AT$|DIV$|MOD$)[A-Z])/
const AFTER_TABLE =
  /^(?:WHERE|SET|ON|USING|JOIN|INNER|LEFT|RIGHT|FULL|CROSS|NATURAL|GROUP|ORDER|HAVING|LIMIT|OFFSET|UNION|FOR|VALUES|SELECT|RETURNING)$/
const NO_TOKEN: Token = { key: '', name: undefined, position: undefined }

/** Reads, as far as tokens alone can tell, which columns a statement's values meet. What is in doubt is left out. */
class ValueScanner {
  readonly places: (Place | undefined)[] = []
  readonly outline: Outline = { tables: [], aliases: [] }
  readonly #tokens: Token[] = []
  readonly #brackets: Bracket[] = []
  #clause: 'assignments' | 'condition' | undefined
  /** Where the next row of VALUES would open, and what its cells meet. */
  #row: { at: number; placeOf: (item: number) => Place } | undefined

  constructor(source: string, syntax: Syntax) {
    let slots = 0
    for (const lexer = new Lexer(source, syntax); lexer.nextCode();) {
      const { type, key } = lexer
      const position = type === 'slot' ? slots++ : type === 'numbered' ? +lexer.text.slice(1) - 1 : undefined
      this.#tokens.push({ key, name: lexer.name, position })
    }
    this.#tokens.forEach((token, index) => this.#see(token, index))
  }

  #at(index: number): Token {
    return this.#tokens[index] ?? NO_TOKEN
  }

  #see({ key, position }: Token, index: number): void {
    if (position !== undefined) {
      // `$1` may stand in several places.
      if (!this.places[position]?.column) this.places[position] = this.#placeOf(index)
    } else if (key === '(') {
      this.#brackets.push({
        item: 0,
        placeOf: this.#row?.at === index ? this.#row.placeOf : this.#listAt(index),
      })
    } else if (key === ')') {
      const closed = this.#brackets.pop()
      if (this.#row && closed?.placeOf === this.#row.placeOf && this.#at(index + 1).key === ',')
        this.#row.at = index + 2
    } else if (key === ',') {
      if (this.#brackets.length > 0) this.#brackets.at(-1)!.item++
    } else {
      this.#seeWord(key, index)
    }
  }

  #seeWord(key: string, index: number): void {
    if (key === 'SET' || key === 'UPDATE') this.#clause = 'assignments'
    else if (/^(?:WHERE|HAVING|ON|WHEN)$/.test(key)) this.#clause = 'condition'

    if (key === 'AS') this.outline.aliases.push(this.#at(index + 1).name ?? '')
    else if (key === 'INTO') this.#readInsert(index + 1)
    else if (/^(?:FROM|JOIN|UPDATE)$/.test(key) && !/^(?:KEY|DO|FOR)$/.test(this.#at(index - 1).key))
      while (this.#at((index = this.#readTable(index + 1))).key === ',');
  }

  /** Gives the place after the table and its alias. */
  #readTable(index: number): number {
    const parts: string[] = []
    for (let name; (name = this.#at(index).name) !== undefined; index++) {
      parts.push(name)
      if (this.#at(++index).key !== '.') break
    }
    if (this.#at(index).key === 'AS') index++
    const alias = AFTER_TABLE.test(this.#at(index).key) ? undefined : this.#at(index).name
    if (parts.length > 0) this.outline.tables.push({ parts, alias: alias ?? parts.at(-1)! })
    return alias === undefined ? index : index + 1
  }

  #readInsert(start: number): void {
    let index = this.#readTable(start)
    const columns: string[] = []
    if (this.#at(index).key === '(') {
      do columns.push(this.#at(++index).name ?? '')
      while (this.#at(++index).key === ',')
      index++
    }
    if (this.#at(index).key !== 'VALUES') return
    const qualifier = this.outline.tables.at(-1)?.alias
    const places: Place[] = []
    const placeOf = (item: number): Place =>
      (places[item] ??= {
        column: { real: columns[item] ?? item, qualifier },
        operator: undefined,
        compared: false,
      })
    this.#row = { at: index + 1, placeOf }
  }

  #listAt(index: number): Bracket['placeOf'] {
    if (this.#at(index - 1).key !== 'IN' || this.#at(index + 1).key === 'SELECT') return undefined
    const place = this.#against(index - 1, 'in', true)
    return () => place
  }

  #placeOf(index: number): Place | undefined {
    const [before, after] = [this.#at(index - 1).key, this.#at(index + 1).key]
    const bracket = this.#brackets.at(-1)
    if (/^[(,]$/.test(before) && /^[,)]$/.test(after)) return bracket?.placeOf?.(bracket.item)
    if (!AFTER_OPERAND.test(after)) return undefined
    const inCondition = this.#clause === 'condition'
    if (before === 'BETWEEN')
      return { ...this.#against(index - 1, '>='), compared: inCondition, inRange: true }
    if (before === 'AND' && this.#at(index - 3).key === 'BETWEEN')
      return { ...this.#against(index - 3, '<='), compared: inCondition, inRange: true }
    return SIGN.test(before) ? this.#against(index - 1, before, inCondition) : undefined
  }

  /** The place of a value on the right of the operator at `index`. */
  #against(index: number, operator: string, compares = false): Place {
    let left = this.#at(index - 1).key === 'NOT' ? index - 2 : index - 1
    const { name: real, key } = this.#at(left)
    const qualifier = this.#at(left - 1).key === '.' ? this.#at(left - 2).name : undefined
    while (this.#at(left - 1).key === '.') left -= 2
    const start = this.#at(left - 1).key
    const assigns = this.#clause === 'assignments' && operator === '=' && start !== '('
    return {
      column: real !== undefined && BEFORE_OPERAND.test(start) ? { real, qualifier } : undefined,
      operator: assigns ? undefined : operator,
      compared: compares && real !== undefined && !/^\d/.test(key),
    }
  }
}

/** What hand-written SQL, whose values are already slots, tells of them. */
export function scanValues(source: string, syntax: Syntax): Surroundings {
  const { places, outline } = new ValueScanner(source, syntax)
  return { places, outlines: new Set([outline]), handWritten: true }
}
