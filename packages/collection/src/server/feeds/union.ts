import { sql, SQLParseError, type Database, type Row, type SqlTemplate } from '@badger-sql/core'
import { storedTable } from '../../schema/catalogue.js'
import { readOptions, type Published } from '../publications.js'

/** SQLite takes no more SELECTs than this in one statement. */
const MOST_BRANCHES = 500
/** The column that says which branch a row is from. */
const BRANCH = 'badger_branch'
/** Core keeps no statement prepared that is longer than this. */
const NEVER_PREPARED = sql.raw(' '.repeat(100_000))
const MOST_MIXED_AND_PREPARED = 16

/** Divides queries into the lists that one statement can hold. */
export function unionsOf<Item extends { published: Published }>(items: Item[], db: Database): Item[][] {
  const unions: Item[][] = []
  let room = 0
  for (const item of items) {
    const values = item.published.valueCount + 1
    if (values > room || unions.at(-1)!.length === MOST_BRANCHES) {
      unions.push([])
      room = db.dialect.maxValues
    }
    room -= values
    unions.at(-1)!.push(item)
  }
  return unions
}

/** The least of 500, 250, 125... that is not below `count`. */
function roundedUp(count: number): number {
  let size = MOST_BRANCHES
  while (size > 2 && Math.ceil(size / 2) >= count) size = Math.ceil(size / 2)
  return size
}

function unionAll(branches: SqlTemplate[], ending: SqlTemplate): SqlTemplate {
  const strings = ['', ...branches.slice(1).map(() => '\nUNION ALL\n'), '', '']
  return sql(Object.assign(strings, { raw: strings }), ...branches, ending)
}

/** A branch with its own order and limit must be in brackets or a subquery. MariaDB is far quicker with brackets. */
async function takesBrackets(db: Database, signal: AbortSignal): Promise<boolean> {
  try {
    await db.all('(SELECT 1 AS n) UNION ALL (SELECT 1 AS n)', [], readOptions(signal))
    return true
  } catch (error) {
    if (error instanceof SQLParseError) return false
    throw error
  }
}

/** Core leaves `NULLS FIRST` off a NOT NULL column, so that an index can give the order, but not in a subquery. */
async function neverNullColumns({ db, table }: Published): Promise<Set<string>> {
  const stored = db.dialect.nullsSortLast ? await storedTable(db, table) : undefined
  return new Set(stored?.columns.filter(({ nullable }) => !nullable).map(({ name }) => name))
}

const bracketsByDatabase = new WeakMap<Database, boolean>()

/** Runs queries of one shape as one statement. Each is a whole branch of it, with its own values, order and limit. */
export class Union {
  #neverNull: Set<string> | undefined

  /** The rows of each query. */
  async rows(queries: Published[], signal: AbortSignal): Promise<Row[][]> {
    const { db } = queries[0]!
    if (!bracketsByDatabase.has(db)) bracketsByDatabase.set(db, await takesBrackets(db, signal))
    this.#neverNull ??= await neverNullColumns(queries[0]!)
    const results = queries.map((): Row[] => [])
    for (const { [BRANCH]: branch, ...row } of await db.all(
      this.#statement(queries),
      [],
      readOptions(signal),
    ))
      results[Number(branch)]?.push(row)
    return results
  }

  /**
   * A prepared union takes megabytes on each connection, and its text would change with every subscriber who comes
   * or goes. So one query's unions come in a few sizes, with the spare branches turned off, and mixed ones are not kept.
   */
  #statement(queries: Published[]): SqlTemplate {
    const first = queries[0]!
    const { db } = first
    const rounded = roundedUp(queries.length)
    const isUniform =
      queries.every(({ text }) => text === first.text) &&
      rounded * (first.valueCount + 1) <= db.dialect.maxValues
    const branches = Array.from({ length: isUniform ? rounded : queries.length }, (_, index) => {
      const number = sql.raw(String(index))
      const query = (queries[index] ?? first)
        .extensible(this.#neverNull!)
        .select([number, BRANCH])
        .where(sql`${number} < ${queries.length}`)
      return bracketsByDatabase.get(db) ? sql`${query}` : sql`SELECT * FROM ${query} AS badger_rows`
    })
    return unionAll(branches, isUniform || queries.length <= MOST_MIXED_AND_PREPARED ? sql`` : NEVER_PREPARED)
  }
}
