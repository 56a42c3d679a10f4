// The part of the compiler that writes conditions.
import type { Dialect } from '../engine/dialect.js'
import { listItem } from '../sql/in-lists.js'
import { SLOT } from '../sql/lexer.js'
import { OPEN, OpenSlot, Piece } from '../sql/piece.js'
import type { Place } from '../sql/places.js'
import { SqlSource } from '../sql/source.js'
import { chunks } from '../support/objects.js'
import type { ColumnFit } from '../values/column-fit.js'
import type { ColumnRef, Compare, Later, NameScope, Term, Test } from './nodes.js'

type Resolved = ColumnRef | Piece

/** Longer chains are bracketed in groups, as each AND or OR counts towards an engine's limit on depth. */
const LONGEST_CHAIN = 100

/** `undefined` beside hand-written SQL, which may yet turn out to end in a column. */
function placeAgainst(left: Resolved, operator: string, inRange?: boolean): Place | undefined {
  if (!(left instanceof Piece)) return { column: left, operator, compared: true, inRange }
  return left.handWritten ? undefined : { column: undefined, operator, compared: false }
}

function needsBrackets(test: Test): boolean {
  if (test.kind !== 'and' && test.kind !== 'or') return test.kind === 'sql'
  return test.tests.length > 1 || test.tests.some(needsBrackets)
}

/** Each method adds to `out`, and gives it back. */
export class TestCompiler {
  readonly out = new Piece()
  protected readonly dialect: Dialect

  constructor(protected readonly scope: NameScope) {
    this.dialect = scope.context.dialect
  }

  /** Tests that must all hold or, with `or`, of which one must. */
  tests(tests: readonly Test[], kind: 'and' | 'or' = 'and'): Piece {
    if (tests.length === 0) return this.out.write(kind === 'or' ? '1 = 0' : '')
    if (tests.length === 1) return this.#test(tests[0]!)
    if (tests.length <= LONGEST_CHAIN)
      return this.out.each(tests, ` ${kind.toUpperCase()} `, test => this.enclosed(test))
    const chains = chunks(tests, LONGEST_CHAIN).map(chain => ({ kind, tests: chain }))
    return this.tests(chains, kind)
  }

  /** A test that stands beside other SQL. */
  enclosed(test: Test): Piece {
    return needsBrackets(test) ? this.within('(', () => this.#test(test)) : this.#test(test)
  }

  protected resolve(term: Term): Resolved {
    return typeof term === 'string' ? this.scope.column(term) : term
  }

  protected term(term: Term): Piece {
    const resolved = this.resolve(term)
    return resolved instanceof Piece ? this.out.add(resolved) : this.out.write(resolved.qualified)
  }

  protected within(opening: string, write: () => unknown): Piece {
    this.out.write(opening)
    write()
    return this.out.write(')')
  }

  #test(test: Test): Piece {
    switch (test.kind) {
      case 'compare':
        return this.#compare(test)
      case 'later':
        return this.out.add(this.#later(test))
      case 'link':
        return (this.term(test.left).write(' = '), this.term(test.right))
      case 'integers':
        return this.#integers(test.left, test.values)
      case 'exists':
        return this.out.enclose('EXISTS (', test.sql)
      case 'sql':
        return this.out.add(test.sql)
      case 'not':
        return this.within('NOT (', () => this.tests(test.tests))
      default:
        return this.tests(test.tests, test.kind)
    }
  }

  #compare({ left, operator, value }: Compare): Piece {
    const resolved = this.resolve(left)
    if (operator.endsWith('in')) return this.#list(resolved, operator, value as unknown[] | Piece)
    if (operator.endsWith('between')) return this.#range(resolved, operator, value as unknown[])
    if (operator.endsWith('like')) return this.#pattern(resolved, operator, value)
    return this.#sign(resolved, operator, value)
  }

  /** One side of a comparison with a table's column, if the column's type needs it to be wrapped. */
  #comparable(side: string, { scalarKind, stored }: ColumnFit, operator: string): string | undefined {
    if (scalarKind === 'json') return this.dialect.comparableJson?.(side)
    return stored?.equalityCast && /^(?:!?=|<>|in|not in)$/.test(operator)
      ? side + stored.equalityCast
      : undefined
  }

  /** A left side that is to be compared with values, and the operator. */
  #left(left: Resolved, operator: string): Piece {
    const cast = !(left instanceof Piece) && left.fit && this.#comparable(left.qualified, left.fit, operator)
    return (cast ? this.out.write(cast) : this.term(left)).write(` ${operator.toUpperCase()} `)
  }

  /** A table's column has its values fitted now, as the SQL for one can depend on it. */
  #value(value: unknown, place: Place | undefined): Piece {
    const { out, dialect } = this
    const fit = place?.column?.fit
    if (!fit || value instanceof Piece)
      return out.put(place?.operator === 'in' ? listItem(value) : value, place)
    const fitted = fit.compared(value, place.operator!)
    const slot = fit.isTooWide(fitted)
      ? dialect.wideInteger?.(SLOT)
      : this.#comparable(SLOT, fit, place.operator!)
    return out.bind(fitted, place, slot ?? SLOT)
  }

  #sign(left: Resolved, operator: string, value: unknown): Piece {
    if (value === null) return this.term(left).write(operator === '=' ? ' IS NULL' : ' IS NOT NULL')
    this.#left(left, operator)
    return this.#value(value, placeAgainst(left, operator))
  }

  #list(left: Resolved, operator: string, list: unknown[] | Piece): Piece {
    if (list instanceof Piece) return this.#left(left, operator).enclose('(', list)
    const negated = operator === 'not in'
    if (list.includes(null)) {
      // SQL would ignore a null in the list, or with NOT IN match nothing.
      const isNull: Test = { kind: 'compare', left, operator: negated ? '!=' : '=', value: null }
      const value = list.filter(item => item !== null)
      const tests = value.length > 0 ? [{ ...isNull, operator, value }, isNull] : [isNull]
      return this.enclosed({ kind: negated ? 'and' : 'or', tests })
    }
    if (list.length === 0) return this.out.write(negated ? '1 = 1' : '1 = 0')
    const place = placeAgainst(left, 'in')
    this.#left(left, operator)
    const fit = place?.column?.fit
    const fitted = fit?.exactDecimal
      ? list.map(item => (item instanceof Piece ? null : fit.compared(item, 'in')))
      : []
    const literals = fit?.listedLiterals(fitted)
    const items = literals ? list.map((item, at) => (literals[at] ? new Piece(literals[at]) : item)) : list
    return this.within('(', () => this.out.each(items, ',', item => this.#value(item, place)))
  }

  /** With one bound array, lists of any length share a statement. */
  #integers(left: ColumnRef, values: unknown[]): Piece {
    const { anyInteger, arrays } = this.dialect
    if (!anyInteger || !arrays) return this.#list(left, 'in', values)
    return this.out.bind(arrays.format(values), undefined, anyInteger(left.qualified, SLOT))
  }

  #range(left: Resolved, operator: string, [low, high]: unknown[]): Piece {
    if (!(left instanceof Piece) && left.fit?.exactDecimal) {
      const ends = (): Piece => (this.#sign(left, '>=', low).write(' AND '), this.#sign(left, '<=', high))
      return this.within(operator === 'between' ? '(' : 'NOT (', ends)
    }
    this.#left(left, operator)
    this.#value(low, placeAgainst(left, '>=', true)).write(' AND ')
    return this.#value(high, placeAgainst(left, '<=', true))
  }

  #needsEscape(pattern: unknown): boolean {
    const mayEscape = typeof pattern === 'string' ? pattern.includes('\\') : pattern instanceof Piece
    return mayEscape && !this.dialect.likeEscapes
  }

  #pattern(left: Resolved, operator: string, pattern: unknown): Piece {
    const { out, dialect } = this
    const folds = operator === 'ilike' && !dialect.ilike
    if (folds) this.within('LOWER(', () => this.term(left).write(') LIKE LOWER(').put(pattern))
    else this.term(left).write(` ${operator.toUpperCase()} `).put(pattern)
    return this.#needsEscape(pattern) ? out.write(` ESCAPE ${dialect.quoteText('\\')}`) : out
  }

  /** The value that comes later can change the SQL: null needs IS NULL, and a list needs a slot for each item. */
  #later({ left, operator, complete }: Later): Piece {
    const alone = (test: Compare): Piece => new TestCompiler(this.scope).#compare(test)
    const isListed = operator.endsWith('in')
    const value = operator.endsWith('between') ? [OPEN, OPEN] : isListed ? [OPEN] : OPEN
    const out = alone({ kind: 'compare', left, operator, value })
    if (out.values.length > 1) return out
    const render = (given: unknown): Piece | undefined => {
      const escapes = operator.endsWith('like') && this.#needsEscape(given)
      return isListed || escapes || given === null || given instanceof SqlSource
        ? alone(complete(given))
        : undefined
    }
    const before = out.text.indexOf(SLOT)
    out.values[0] = new OpenSlot({ rewrite: { before, after: out.text.length - before - 1, render } })
    return out
  }
}
