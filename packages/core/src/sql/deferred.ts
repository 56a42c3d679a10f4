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

const saysReach = (options: Reach | undefined): options is Reach =>
  typeof options === 'object' && options !== null && ('scope' in options || 'deleted' in options)

/** `reaching`, as far as a call's options say. `work` is given the rest of them. */
export function reachingBy<Options extends Reach, T>(
  options: Options | undefined,
  work: (rest: Omit<Options, keyof Reach> | undefined) => T,
): T {
  if (!saysReach(options)) return work(options)
  const { scope, deleted, ...rest } = options
  return reaching({ scope, deleted }, () => work(rest))
}

/** `reachingBy` for a stream, which binds its statement when the first row is asked for. */
export function streamReachingBy<Options extends Reach, T>(
  options: Options | undefined,
  open: (rest: Omit<Options, keyof Reach> | undefined) => AsyncGenerator<T>,
): AsyncGenerator<T> {
  if (!saysReach(options)) return open(options)
  return (async function* () {
    const rows = reachingBy(options, open)
    try {
      const first = await reachingBy(options, () => rows.next())
      if (first.done) return
      yield first.value
      yield* rows
    } finally {
      await rows.return(undefined)
    }
  })()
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
