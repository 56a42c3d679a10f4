// Fragments, subqueries and builders are written once and run many times, but a table's scope must be asked
// for at each run. So it stands in them as one slot, which is replaced by SQL just before the values are bound.
import { SLOT } from './lexer.js'
import { Deferred, Piece, type Reach } from './piece.js'

let reach: Reach = {}

/** Has the statements that `work` binds before it returns reach so far. */
export function reaching<T>(wanted: Reach, work: () => T): T {
  const outer = reach
  reach = wanted
  try {
    return work()
  } finally {
    reach = outer
  }
}

/** Puts SQL in place of each deferred slot. */
export function resolved(
  piece: Piece,
  render = (slot: Deferred): Piece => resolved(slot.render(reach)),
): Piece {
  if (!piece.hasDeferred) return piece
  const texts = piece.text.split(SLOT)
  const out = new Piece(texts[0]).inherit(piece)
  out.hasDeferred = false
  piece.values.forEach((value, index) => {
    if (piece.names?.[index]) (out.names ??= [])[out.values.length] = piece.names[index]
    if (value instanceof Deferred) out.add(render(value))
    else out.bind(value, piece.places?.[index])
    out.write(texts[index + 1]!)
  })
  return out
}
