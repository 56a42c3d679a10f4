import type { Dialect } from '../engine/dialect.js'
import type { DriverValue } from '../engine/driver.js'
import { ValueError } from '../errors.js'
import { describe } from '../support/messages.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { numberAsText } from '../values/column-fit.js'
import { encodeValue } from '../values/encode.js'
import { boundOf, type Bound } from './bound.js'
import { CompiledSql } from './compiled-sql.js'
import { resolved } from './deferred.js'
import { inlineLists, spreadLists } from './in-lists.js'
import { SLOT } from './lexer.js'
import { typeParameters } from './parameters.js'
import { isOpen, OPEN, Piece, type OpenSlot } from './piece.js'
import type { Place, Surroundings } from './places.js'
import { sqlOrValue, SqlSource, type SqlContext } from './source.js'

const NO_VALUES: readonly unknown[] = []

function wrongCount(expected: number, given: number): ValueError {
  return new ValueError(
    `The statement takes ${expected} ${expected === 1 ? 'value' : 'values'}, but ${given} ${given === 1 ? 'was' : 'were'} given`,
  )
}

/** Writes what stands in place of an open slot. Returns how much of the text after the slot it has replaced. */
type Filler = (out: Piece, slot: OpenSlot, place: Place | undefined) => number | void

/** Rebuilds a piece with each open slot given to `fill`. */
function rebuild(piece: Piece, fill: Filler): Piece {
  const texts = piece.text.split(SLOT)
  const out = new Piece(texts[0]).inherit(piece)
  piece.values.forEach((value, index) => {
    const place = piece.places?.[index]
    const skipped = isOpen(value) ? fill(out, value, place) : void out.bind(value, place)
    out.write(texts[index + 1]!.slice(skipped ?? 0))
  })
  return out
}

/** Fills open slots in order, for as long as the values last. */
export function fillInOrder(piece: Piece, values: readonly unknown[], context: SqlContext): Piece {
  let used = 0
  const out = rebuild(piece, (out, slot, place) => {
    if (used === values.length) return void out.bind(slot, place)
    const value = values[used++]
    const { rewrite } = slot.options
    const condition = rewrite?.render(value)
    if (!rewrite || !condition) return void out.put(sqlOrValue(value, context), place)
    out.text = out.text.slice(0, out.text.length - rewrite.before)
    out.add(condition)
    return rewrite.after
  })
  if (used < values.length) throw wrongCount(used, values.length)
  return out
}

function fillByName(piece: Piece, values: Row, context: SqlContext): Piece {
  const unused = new Set(Object.keys(values))
  const out = rebuild(piece, (out, { options: { name, otherwise } }, place) => {
    if (name !== undefined && Object.hasOwn(values, name)) {
      unused.delete(name)
      if (!(values[name] instanceof SqlSource)) (out.names ??= [])[out.values.length] = name
      out.put(sqlOrValue(values[name], context), place)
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
  return rebuild(piece, (out, slot, place) => {
    const { name, otherwise } = slot.options
    if (otherwise !== undefined && (name !== undefined || keepQuestions)) out.write(otherwise)
    else if (name !== undefined) throw new ValueError(`The :${name} placeholder takes an object of values`)
    else out.bind(slot, place)
  })
}

function fill(piece: Piece, given: readonly unknown[] | Row, context: SqlContext): Piece {
  if (!isList(given)) return fillByName(piece, given, context)
  const settled = settle(piece, given.length === 0 || piece.numbered)
  if (piece.numbered) {
    if (settled.values.length > 0) throw new ValueError('A statement cannot mix $1 with other placeholders')
    settled.values = [...given]
    return settled
  }
  const open = settled.values.filter(isOpen).length
  if (open !== given.length) throw wrongCount(open, given.length)
  return fillInOrder(settled, given, context)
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
export function bindCompiled(
  statement: CompiledSql,
  shown: readonly unknown[],
  known: Surroundings,
  dialect: Dialect,
): Bound {
  if (shown.length !== statement.valueCount) throw wrongCount(statement.valueCount, shown.length)
  const values = new Array<DriverValue>(shown.length)
  for (let index = 0; index < shown.length; index++) values[index] = encodeValue(shown[index], dialect)
  if (dialect.comparesTextAsNumber && !statement.typed && values.length > 0) {
    statement.surroundings(known).places?.forEach((place, index) => {
      if (place?.compared && !place.column?.fit?.typed)
        values[index] = numberAsText(values[index] as DriverValue)
    })
  }
  if (values.length > dialect.maxValues) {
    const { places = [] } = statement.surroundings(known)
    const inlined = inlineLists({ text: statement.source, values }, places, dialect)
    const once = new CompiledSql(inlined.text, dialect, { hints: statement.hints, once: true })
    return boundOf(once, inlined.values, shown)
  }
  return boundOf(statement, values, shown)
}

/** Gives a piece the values that were still to come, and compiles it. */
export function bind(piece: Piece, given: unknown = NO_VALUES, context: SqlContext): Bound {
  if (!isList(given) && !isDataObject(given)) {
    throw new ValueError(
      `Values must be an array, or an object for :name placeholders; got ${describe(given)}`,
    )
  }
  piece = resolved(piece)
  let values = isList(given) ? fillInPlace(piece, given) : undefined
  if (!values) {
    piece = resolved(fill(piece, given, context))
    values = piece.values
    if (values.some(isOpen))
      throw new ValueError('A template that is given as a value cannot have open placeholders')
  }
  let statement = context.compile(piece.text)
  const places = !piece.numbered && values.some(isList) && statement.surroundings(piece).places
  if (places && values.some((value, index) => isList(value) && places[index]?.operator === 'in')) {
    piece = spreadLists(piece, values, places)
    statement = context.compile(piece.text)
    values = piece.values
  }
  const typed = typeParameters(statement, piece, values, context.dialect)
  if (typed) [piece, statement, values] = [typed, context.compile(typed.text), typed.values]
  const bound = bindCompiled(statement, values, piece, context.dialect)
  bound.piece = piece
  return bound
}
