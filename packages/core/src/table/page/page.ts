import type { DriverValue } from '../../engine/driver.js'
import { ConfigError, QueryError } from '../../errors.js'
import type { Session } from '../../execution/session.js'
import type { PageOptions } from '../../model/options.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import type { Sender } from '../../query/confirm.js'
import { sendFitted } from '../../query/fit-values.js'
import type { Bound } from '../../sql/bound.js'
import type { Test } from '../../statement/nodes.js'
import { countOf } from '../../statement/ordering.js'
import type { Row } from '../../support/objects.js'
import { orderIn, selectList } from '../select.js'
import { badCursor, readCursor, writeCursor } from './cursor.js'
import { beyond, sortKeys, sortValue } from './keyset.js'

/** What `fetchPage` gives. */
export interface Page<Item = Row> {
  rows: Item[]
  /** The cursor to give as `after`; `undefined` on the last page. */
  next: string | undefined
  /** The cursor to give as `before`; `undefined` on the first page. */
  previous: string | undefined
}

/** The class of SQLSTATE for a value that its type cannot hold. */
const DATA_EXCEPTION = /^22...$/

export function fetchPage(
  session: Session,
  table: ResolvedTable,
  where: unknown,
  options: PageOptions,
): Sender<Page> {
  const limit = options.limit === undefined ? 0 : countOf('limit', options.limit)
  if (limit === 0) throw new ConfigError('fetchPage() needs a "limit" of 1 or more')
  const [after, before] = [options.after ?? undefined, options.before ?? undefined]
  if (after !== undefined && before !== undefined) throw new ConfigError('Give "after" or "before", not both')

  const asked = sortKeys(table, orderIn(options))
  const signature = JSON.stringify([table.name, asked.map(({ column, descends }) => [column.real, descends])])
  const cursor = after ?? before
  const start = cursor === undefined ? undefined : readCursor(cursor, signature, asked.length, table.dialect)
  const goesBack = before !== undefined
  const keys = asked.map(({ column, descends }) => ({ column, descends: descends !== goesBack }))
  const columns = selectList(table, 'all', options.columns)

  const bindStretch = (stretch?: Test): Bound => {
    const bound = table.bindSelect({
      columns: [
        ...columns,
        ...keys.map(({ column }, at) => ({ term: sortValue(column), alias: `badger_${at}` })),
      ],
      where: stretch ? [...table.tests(where), stretch] : table.tests(where),
      order: keys.map(({ column, descends }) => ({ term: column, direction: descends ? 'DESC' : undefined })),
      // One row more shows whether there is another page.
      limit: limit + 1,
    })
    bound.replica = true
    return bound
  }
  const stretches = start
    ? beyond(table, keys, start.values, start.isAfter === goesBack).map(bindStretch)
    : [bindStretch()]

  return async () => {
    const found: { row: Row; values: DriverValue[] }[] = []
    for (const bound of stretches) {
      if (found.length > limit) break
      try {
        const result = await sendFitted(session, bound, options)
        for (const [at, row] of table.rowsOf(result, bound.statement, columns.length).entries())
          found.push({ row, values: result.rows![at]!.slice(columns.length) as DriverValue[] })
      } catch (error) {
        const isForged = start && error instanceof QueryError && DATA_EXCEPTION.test(String(error.code))
        throw isForged ? badCursor(error) : error
      }
    }
    const page = found.slice(0, limit)
    const cursorAt = (index: number, isAfter: boolean): string =>
      writeCursor({ values: page.at(index)!.values, isAfter }, signature, table.dialect)
    const onward = found.length > limit ? cursorAt(-1, !goesBack) : undefined
    const backward = start && page.length > 0 ? cursorAt(0, goesBack) : cursor
    const rows = page.map(({ row }) => row)
    return goesBack
      ? { rows: rows.reverse(), next: backward, previous: onward }
      : { rows, next: onward, previous: backward }
  }
}
