import type { ColumnSchema, Database, TableSchema } from '@badger-sql/core'

export type TimeFormats = ReadonlyMap<ColumnSchema, string>

const ISO = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/
/** A count of seconds would pass this in the year 5138, and one of days, which SQLite also takes, stays below the other. */
const [MOST_SECONDS, MOST_DAYS] = [1e11, 5_400_000]

function formatOf(value: unknown): string | undefined {
  if (typeof value !== 'number') return typeof value === 'string' && ISO.test(value) ? 'iso' : undefined
  if (Math.abs(value) > MOST_SECONDS) return 'ms'
  return Math.abs(value) > MOST_DAYS ? 'seconds' : undefined
}

/** The `format` of each column whose times mostly have one, where the database keeps them as they were sent. */
export async function timeFormats(db: Database, tables: TableSchema[]): Promise<TimeFormats> {
  const { dialect } = db
  const formats = new Map<ColumnSchema, string>()
  if (!dialect.textTimes) return formats
  for (const table of tables) {
    for (const column of table.columns.filter(({ type }) => type === 'datetime' || type === 'date')) {
      const sql = dialect.textTimes.sample(
        dialect.quoteName(table.name),
        dialect.quoteName(column.name),
        table,
      )
      const values = (await db.catalogueQuery<object>(sql)).map((row): unknown => Object.values(row)[0])
      const found = values.filter(value => value !== null).map(formatOf)
      const usual = found.find(format => found.filter(other => other === format).length > found.length / 2)
      // A date column's text is read as it is, and its spelling is found without a flag.
      if (usual && (usual !== 'iso' || column.type === 'datetime')) formats.set(column, usual)
    }
  }
  return formats
}
