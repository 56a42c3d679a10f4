import { QueryError, type Database, type QueryDescription } from '@badger-sql/core'
import { readStatement } from '../reader/statement.js'
import type { SqlType } from '../typing/sql-type.js'

export interface Described extends QueryDescription {
  /** The query, with any casts that the server needed. */
  sql: string
}

/**
 * Has the server describe a query. Where it cannot tell a placeholder's type, as in `concat(:a, '%')`, it
 * is told: placeholders are cast, one at a time, for as long as that changes its answer.
 */
export async function describeQuery(
  db: Database,
  sql: string,
  typeOf: (key: string) => SqlType,
): Promise<Described> {
  const rules = db.dialect.typing?.placeholderCasts
  const attempt = (text: string): Promise<Described | QueryError> =>
    db.describe({ sql: text }).then(
      description => ({ ...description, sql: text }),
      (error: unknown) => {
        if (error instanceof QueryError) return error
        throw error
      },
    )
  const wantsCast = (error: QueryError): boolean => rules?.codes.includes(String(error.code)) ?? false
  const first = await attempt(sql)
  if (!(first instanceof QueryError)) return first
  if (!wantsCast(first)) throw first

  const { parameters, lists } = readStatement(sql, db.dialect)
  const lastFirst = [...parameters].sort(([a], [b]) => b.start - a.start)
  const withCasts = (keys: string[]): string =>
    lastFirst.reduce((text, [{ start, end, text: placeholder }, key]) => {
      if (!keys.includes(key)) return text
      const { kind = 'text', array, cast = rules!.types[kind] } = typeOf(key)
      return `${text.slice(0, start)}CAST(${placeholder} AS ${cast}${array ? '[]' : ''})${text.slice(end)}`
    }, sql)
  const candidates = [...new Set(parameters.values())].filter(key => !lists.has(key))
  const cast: string[] = []
  for (let [latest, at] = [first, 0]; at < candidates.length; at++) {
    const outcome = await attempt(withCasts([...cast, candidates[at]!]))
    if (!(outcome instanceof QueryError)) return outcome
    if (!wantsCast(outcome) || outcome.message === latest.message) continue
    cast.push(...candidates.splice(at, 1))
    latest = outcome
    at = -1
  }
  throw first
}
