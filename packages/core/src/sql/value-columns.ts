import type { Syntax } from '../engine/dialect.js'
import { Lexer } from './lexer.js'

/** A value that stands alone against a column, as in `a > ?`, `a IN (?, ?)`, `SET a = ?` or a row of VALUES. */
export interface ValueColumn {
  /** Its place among the statement's values. */
  position: number
  /** Its name or, in an INSERT that lists no columns, its number. */
  column: string | number
  /** The table or alias before the column's name. */
  qualifier: string | undefined
  /** The comparison's sign; `undefined` for a value that is written. */
  operator: string | undefined
}

/** A table that a statement names. */
export interface NamedTable {
  parts: string[]
  /** What its columns are qualified with. */
  alias: string
}

interface Token {
  key: string
  /** Set for a word or quoted name. */
  name: string | undefined
  /** Set for a placeholder. */
  position: number | undefined
}

const SIGN = /^(?:[<>]=?|=|!=|<>)$/
/** What may come before a column that is the whole left side of a comparison, and after the whole right side. */
const BEFORE_OPERAND = /^(?:[(,]|WHERE|AND|OR|NOT|ON|WHEN|HAVING|SET|UPDATE)$/
const AFTER_OPERAND = /^(?:[,);]?$|(?!COLLATE$|AT$|DIV$|MOD$)[A-Z])/
const AFTER_TABLE =
  /^(?:WHERE|SET|ON|USING|JOIN|INNER|LEFT|RIGHT|FULL|CROSS|NATURAL|GROUP|ORDER|HAVING|LIMIT|OFFSET|UNION|FOR|VALUES|SELECT|RETURNING)$/
const NO_TOKEN: Token = { key: '', name: undefined, position: undefined }

/** Reads, as far as tokens alone can tell, which columns a statement's values meet. What is in doubt is left out. */
export class ValueColumns {
  readonly tables: NamedTable[] = []
  readonly values: ValueColumn[] = []
  #tokens: Token[] = []

  constructor(source: string, syntax: Syntax) {
    let slots = 0
    for (const lexer = new Lexer(source, syntax); lexer.nextCode();) {
      const { type, key } = lexer
      const position = type === 'slot' ? slots++ : type === 'numbered' ? +lexer.text.slice(1) - 1 : undefined
      this.#tokens.push({ key, name: lexer.name, position })
    }
    const aliases = new Set<unknown>()
    let assigning = false
    this.#tokens.forEach(({ key }, index) => {
      const before = this.#at(index - 1).key
      if (/^(?:SET|UPDATE|WHERE|WHEN)$/.test(key)) assigning = key === 'SET' || key === 'UPDATE'
      if (key === 'AS') aliases.add(this.#at(index + 1).name)
      else if (key === 'INTO') this.#readInsert(index + 1)
      else if (/^(?:FROM|JOIN|UPDATE)$/.test(key) && !/^(?:KEY|DO|FOR)$/.test(before))
        this.#readTables(index + 1)
      else if (SIGN.test(key) || key === 'IN' || key === 'BETWEEN') this.#readComparison(index, assigning)
    })
    this.#tokens = []
    // A name that the statement itself defines need not be the column of that name.
    this.values = this.values.filter(
      ({ column, qualifier }) => qualifier !== undefined || !aliases.has(column),
    )
  }

  #at(index: number): Token {
    return this.#tokens[index] ?? NO_TOKEN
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
    if (parts.length > 0) this.tables.push({ parts, alias: alias ?? parts.at(-1)! })
    return alias === undefined ? index : index + 1
  }

  #readTables(index: number): void {
    while (this.#at((index = this.#readTable(index))).key === ',') index++
  }

  /** The lone token of each item in the brackets that open at `index`, and the place after them. */
  #readList(index: number): [items: Token[], end: number] {
    const items: Token[] = []
    if (this.#at(index).key !== '(') return [items, index]
    for (let [start, depth] = [++index, 1]; depth > 0 && index < this.#tokens.length; index++) {
      const { key } = this.#at(index)
      depth += key === '(' ? 1 : key === ')' ? -1 : 0
      if (depth > 1 || (depth === 1 && key !== ',')) continue
      items.push(index === start + 1 ? this.#at(start) : NO_TOKEN)
      start = index + 1
    }
    return [items, index]
  }

  #readInsert(start: number): void {
    const [columns, end] = this.#readList(this.#readTable(start))
    const qualifier = this.tables.at(-1)?.alias
    for (let [index, separator] = [end, 'VALUES']; this.#at(index).key === separator; separator = ',') {
      const [cells, next] = this.#readList(index + 1)
      cells.forEach(({ position }, place) => {
        const column = columns.length > 0 ? columns[place]?.name : place
        if (position !== undefined && column !== undefined)
          this.values.push({ position, column, qualifier, operator: undefined })
      })
      index = next
    }
  }

  #readComparison(index: number, assigning: boolean): void {
    const { key } = this.#at(index)
    let left = this.#at(index - 1).key === 'NOT' ? index - 2 : index - 1
    const column = this.#at(left).name
    const qualifier = this.#at(left - 1).key === '.' ? this.#at(left - 2).name : undefined
    while (this.#at(left - 1).key === '.') left -= 2
    if (column === undefined || !BEFORE_OPERAND.test(this.#at(left - 1).key)) return

    const add = ({ position }: Token, operator: string | undefined): void => {
      if (position !== undefined) this.values.push({ position, column, qualifier, operator })
    }
    const alone = (at: number): Token => (AFTER_OPERAND.test(this.#at(at + 1).key) ? this.#at(at) : NO_TOKEN)
    if (key === 'IN') {
      if (this.#at(index + 2).key !== 'SELECT')
        for (const item of this.#readList(index + 1)[0]) add(item, '=')
    } else if (key !== 'BETWEEN') {
      add(alone(index + 1), assigning && this.#at(left - 1).key !== '(' ? undefined : key)
    } else if (this.#at(index + 2).key === 'AND') {
      add(this.#at(index + 1), '>=')
      add(alone(index + 3), '<=')
    }
  }
}
