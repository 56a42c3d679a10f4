// `stored` and `given`, the two rows that an upsert's `update` and `where` may speak of.
import { QueryBuilderError } from '../../errors.js'
import { Deferred, Piece } from '../../sql/piece.js'
import { SqlTemplate } from '../../sql/template.js'

/** A column of one of the two rows. How that is written depends on the statement that it ends up in. */
export class RowValue extends Deferred {
  constructor(
    readonly side: 'stored' | 'given',
    readonly name: string,
  ) {
    super(() => {
      throw new QueryBuilderError(`${side}.${name} can be used only in the upsert that it was given by`)
    })
  }
}

function rowOf(side: RowValue['side']): Record<string, SqlTemplate> {
  const get = (_: object, name: string | symbol): unknown =>
    typeof name === 'string' ? new SqlTemplate(() => new Piece().defer(new RowValue(side, name))) : undefined
  return new Proxy({}, { get })
}

const ROWS = [rowOf('stored'), rowOf('given')] as const

/** The option itself or, if it is a function, what that makes of the two rows. */
export function withRows(option: unknown): unknown {
  return typeof option === 'function' ? (option as (...rows: object[]) => unknown)(...ROWS) : option
}
