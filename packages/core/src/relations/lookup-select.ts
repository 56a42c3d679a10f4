// The one statement that finds the rows of many keys, or their first few, or counts them.
import type { CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import type { Column } from '../model/column.js'
import type { ResolvedTable } from '../model/resolved-table.js'
import { sendFitted } from '../query/fit-values.js'
import { Piece } from '../sql/piece.js'
import { compile, compileRank } from '../statement/compile.js'
import type { Join, OrderTerm, Select, Selected, Term, Test } from '../statement/nodes.js'
import type { Row } from '../support/objects.js'

/** Which rows of a table belong to a key. */
export interface Lookup {
  table: ResolvedTable
  /** The columns that hold the key: the table's own, or those of a table in `joins`. */
  match: Column[]
  joins?: Join[]
  where?: unknown
  order?: OrderTerm[]
  lock?: Select['lock']
  /** The default is all of the table's. */
  columns?: Column[]
  /** The most rows for each key. */
  limit?: number
  /** Gives each key that has rows one row, `{ count }`. */
  counts?: boolean
}

/** How a statement picks the rows of its keys, and tells which key each belongs to. */
interface Marking {
  mark: Term
  join?: Join
  tests?: Test[]
}

const [MARK, RANK] = ['badger_mark', 'badger_rank']

/** Numbers each key's rows in a subquery, and keeps the first few. */
function ranked({ table, limit }: Lookup, select: Select, columns: Column[], mark: Term): Select {
  const named = (name: string): Piece => new Piece(table.context.names.quotePart(name))
  const numbered: Selected[] = [
    ...columns.map(column => column.fetched),
    { term: mark, alias: MARK },
    { term: compileRank(mark, select.order ?? [], table), alias: RANK },
  ]
  const rows = compile({ ...select, columns: numbered, order: undefined }, table)
  return {
    verb: 'select',
    columns: [...columns.map(column => column.name), MARK].map(name => ({ term: named(name) })),
    from: [{ table: new Piece().enclose('(', rows), alias: 'badger_ranked' }],
    where: [{ kind: 'sql', sql: named(RANK).write(` <= ${limit}`) }],
    order: [{ term: named(RANK) }],
  }
}

/** Sends a lookup's statement. Gives its rows, and a function for the mark of each. */
export async function selectMarked(
  session: Session,
  lookup: Lookup,
  { mark, join, tests = [] }: Marking,
  options: CallOptions,
): Promise<[rows: Row[], markAt: (index: number) => unknown]> {
  const { table, columns = table.columns, where, order = [], lock, limit, counts } = lookup
  const joins = join ? [...(lookup.joins ?? []), join] : lookup.joins
  const found: Select = {
    verb: 'select',
    from: [table.source],
    joins,
    where: [...tests, ...table.tests(where)],
    order,
    lock,
  }
  const ranks = limit !== undefined && table.dialect.windowFunctions && table.can.commonTables
  const marked = !joins && !ranks && !counts ? columns.find(column => column === mark) : undefined
  const fetched = columns === table.columns ? table.fetched : columns.map(column => column.fetched)

  let select: Select = { ...found, columns: [...fetched, { term: mark }] }
  if (counts)
    select = {
      ...found,
      columns: [{ term: new Piece('COUNT(*)') }, { term: mark }],
      group: [mark],
      order: [],
    }
  else if (ranks) select = ranked(lookup, found, columns, mark)
  // Only the order within a key's rows counts, and an index on the key may give that without a sort.
  else if (marked)
    select = {
      ...found,
      columns: fetched,
      order: order.length > 0 ? [{ term: marked, neverNull: true }, ...order] : order,
    }

  const bound = table.bind(
    compile(select, table),
    !join && where === undefined && !lookup.joins?.some(hasValues),
  )
  if (marked) bound.shaperFor = bound.statement.shaperFor(table.reading)
  const result = await sendFitted(session, bound, options)
  const raw = result.rows!
  if (counts) return [raw.map(([count]) => ({ count: Number(count) })), index => raw[index]![1]]
  const rows = table.rowsOf(result, bound.statement, columns.length)
  const at = marked ? columns.indexOf(marked) : columns.length
  return [rows, result.shaped ? index => rows[index]![marked!.name] : index => raw[index]![at]]
}

const hasValues = (join: Join): boolean => join instanceof Piece || join.on.some(test => test.kind !== 'link')
