import type { Dialect } from '../engine/dialect.js'
import type { DriverValue, ShaperFor } from '../engine/driver.js'
import { ValueError } from '../errors.js'
import { describe } from '../support/messages.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { encodeValue } from '../values/encode.js'
import { CompiledSql } from './compiled-sql.js'
import { inlineLists, spreadLists } from './in-lists.js'
import { SLOT } from './lexer.js'
import type { Library } from './library.js'
import { addValue, OPEN, OpenSlot, Piece, SqlSource, type Feature } from './piece.js'

/** A statement that is ready to send. */
export interface Bound {
  statement: CompiledSql
  values: DriverValue[]
  /** The values as the caller gave them, for listeners. */
  shown: readonly unknown[]
  features?: readonly Feature[]
  /** It may go to a replica without being told to. */
  replica?: boolean
  /** Set by a caller that takes `shaped` rows too. */
  shaperFor?: ShaperFor
  /** In place of `values`: the values of each run, for the driver's `repeater`. */
  repeats?: DriverValue[][]
}

/** A `Bound` with every member that may be set later, so that setting one does not change its hidden class. */
export function boundOf(
  statement: CompiledSql,
  values: DriverValue[],
  shown: readonly unknown[] = values,
): Bound {
  return { statement, values, shown, features: undefined, replica: false, shaperFor: undefined }
}

const NO_VALUES: readonly unknown[] = []

function wrongCount(expected: number, given: number): ValueError {
  return new ValueError(
    `The statement takes ${expected} ${expected === 1 ? 'value' : 'values'}, but ${given} ${given === 1 ? 'was' : 'were'} given`,
  )
}

export function isOpen(value: unknown): value is OpenSlot {
  return value instanceof OpenSlot
}

/** Rebuilds a piece with each open slot given to `fill`, which writes what stands in its place. */
function rebuild(piece: Piece, fill: (out: Piece, slot: OpenSlot) => number | void): Piece {
  const texts = piece.text.split(SLOT)
  const out = new Piece(texts[0])
  out.features = piece.features && [...piece.features]
  out.numbered = piece.numbered
  out.depth = piece.depth
  piece.values.forEach((value, index) => {
    const skipped = isOpen(value) ? fill(out, value) : void out.bind(value)
    out.write(texts[index + 1]!.slice(skipped ?? 0))
  })
  return out
}

/** Writes one value for an open slot. Returns how much of the text after the slot it has replaced. */
function fillSlot(out: Piece, slot: OpenSlot, value: unknown, library: Library): number {
  const { rewrite } = slot.options
  const condition = rewrite?.render(value)
  if (!rewrite || !condition) return (addValue(out, value, library), 0)
  out.text = out.text.slice(0, out.text.length - rewrite.before)
  out.add(condition)
  return rewrite.after
}

/** Fills open slots in order, for as long as the values last. */
export function fillInOrder(piece: Piece, values: readonly unknown[], library: Library): Piece {
  let used = 0
  const out = rebuild(piece, (out, slot) =>
    used < values.length ? fillSlot(out, slot, values[used++], library) : void out.bind(slot),
  )
  if (used < values.length) throw wrongCount(used, values.length)
  return out
}

function fillByName(piece: Piece, values: Row, library: Library): Piece {
  const unused = new Set(Object.keys(values))
  const out = rebuild(piece, (out, { options: { name, otherwise } }) => {
    if (name !== undefined && Object.hasOwn(values, name)) {
      unused.delete(name)
      addValue(out, values[name], library)
    } else if (otherwise !== undefined) {
      out.write(otherwise)
    } else {
      throw new ValueError(
        name ? `No value is given for :${name}` : 'A ? placeholder takes an array of values, not an object',
      )
    }
  })
  if (unused.size > 0)
    throw new ValueError(`The statement has no placeholder :${[...unused][0]}. Remove that value.`)
  return out
}

/** Turns back into text whatever, given these values, is no placeholder after all. */
function settle(piece: Piece, keepQuestions: boolean): Piece {
  return rebuild(piece, (out, slot) => {
    const { name, otherwise } = slot.options
    if (otherwise !== undefined && (name !== undefined || keepQuestions)) out.write(otherwise)
    else if (name !== undefined) throw new ValueError(`The :${name} placeholder takes an object of values`)
    else out.bind(slot)
  })
}

function fill(piece: Piece, given: readonly unknown[] | Row, library: Library): Piece {
  if (!isList(given)) return fillByName(piece, given, library)
  const settled = settle(piece, given.length === 0 || piece.numbered)
  if (piece.numbered) {
    if (settled.values.length > 0) throw new ValueError('A statement cannot mix $1 with other placeholders')
    settled.values = [...given]
    return settled
  }
  const open = settled.values.filter(isOpen).length
  if (open !== given.length) throw wrongCount(open, given.length)
  return fillInOrder(settled, given, library)
}

/** The common case, in which the text stays as it is: gives the full list of values, or `undefined`. */
function fillInPlace(piece: Piece, given: readonly unknown[]): readonly unknown[] | undefined {
  const held = piece.values
  if (piece.numbered) return held.length === 0 ? given : undefined
  if (given.length === 0) return held.some(isOpen) ? undefined : held
  const values = held.slice()
  let used = 0
  for (let index = 0; index < held.length; index++) {
    const slot = held[index]
    if (!isOpen(slot)) continue
    const value = (values[index] = given[used++])
    if (value instanceof SqlSource) return undefined
    if (slot !== OPEN && (slot.options.name !== undefined || slot.options.rewrite?.render(value)))
      return undefined
  }
  return used === given.length ? values : undefined
}

/** Encodes a statement's full list of values. */
export function bindCompiled(statement: CompiledSql, shown: readonly unknown[], dialect: Dialect): Bound {
  if (shown.length !== statement.valueCount) throw wrongCount(statement.valueCount, shown.length)
  const values = new Array<DriverValue>(shown.length)
  for (let index = 0; index < shown.length; index++) values[index] = encodeValue(shown[index], dialect)
  if (dialect.comparesTextAsNumber && !statement.typed) {
    for (const index of statement.analysis.compared) {
      const value = values[index]
      if (typeof value === 'number' || (typeof value === 'bigint' && Number.isSafeInteger(Number(value)))) {
        values[index] = String(value)
      }
    }
  }
  if (values.length > dialect.maxValues) {
    const inlined = inlineLists({ text: statement.source, values }, statement.analysis.listed, dialect)
    const once = new CompiledSql(inlined.text, dialect, { hints: statement.hints, once: true })
    return boundOf(once, inlined.values, shown)
  }
  return boundOf(statement, values, shown)
}

/** Gives a piece the values that were still to come, and compiles it. */
export function bind(piece: Piece, given: unknown = NO_VALUES, library: Library): Bound {
  if (!isList(given) && !isDataObject(given)) {
    throw new ValueError(
      `Values must be an array, or an object for :name placeholders; got ${describe(given)}`,
    )
  }
  let values = isList(given) ? fillInPlace(piece, given) : undefined
  if (!values) {
    piece = fill(piece, given, library)
    values = piece.values
    if (values.some(isOpen))
      throw new ValueError('A template that is given as a value cannot have open placeholders')
  }
  let statement = library.compile(piece.text)
  const { listed } = statement.analysis
  if (listed.length > 0 && values.some(isList)) {
    const spread = spreadLists(piece.text, values, listed)
    statement = library.compile(spread.text)
    values = spread.values
  }
  const bound = bindCompiled(statement, values, library.dialect)
  bound.features = piece.features
  return bound
}
