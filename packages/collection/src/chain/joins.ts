import { QueryBuilderError, type JoinSource } from '@badger-sql/core'
import { isList } from '../checks.js'

const TYPE = /^(?:(inner|left|right|full)\b\s*)?(outer\b\s*)?(?:join)?$/i
const USAGE =
  "join() takes three arrays of one length, as in join(['INNER JOIN'], ['usernameid'], [['username', 'id']])"

function typeOf(given: unknown): string {
  const match = typeof given === 'string' && given.trim() ? TYPE.exec(given.trim()) : null
  const [, side, outer] = match ?? []
  if (match && !(outer && /inner/i.test(side ?? ''))) return side ?? (outer ? 'left' : 'inner')
  throw new QueryBuilderError('The type of a join must be INNER, LEFT, RIGHT, FULL or OUTER JOIN')
}

/** The arguments of one `join` call, as joins for core's builder. A field without a table is one of `table`'s. */
export function joinsOf(
  table: string,
  [types, fields, targets]: readonly unknown[],
): Extract<JoinSource, { from: string }>[] {
  if (!isList(types) || !isList(fields) || !isList(targets)) throw new QueryBuilderError(USAGE)
  if (types.length === 0 || types.length !== fields.length || types.length !== targets.length)
    throw new QueryBuilderError(USAGE)
  return types.map((type, index) => {
    const [field, target] = [fields[index], targets[index]]
    const names = isList(target) ? target.flat() : []
    const [joined, column] = names
    if (
      typeof field !== 'string' ||
      typeof joined !== 'string' ||
      typeof column !== 'string' ||
      names.length > 2
    )
      throw new QueryBuilderError(USAGE)
    const from = field.includes('.') ? field : `${table}.${field}`
    return { type: typeOf(type), from, table: joined, to: column }
  })
}
