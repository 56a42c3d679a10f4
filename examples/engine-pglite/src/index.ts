import { defineEngine } from '@badger-sql/core/engine'
import type { DriverCursor, DriverValue, RowBatch } from '@badger-sql/core/engine'
import { postgresColumn, postgresDialect } from '@badger-sql/dialects/postgres'
import { PGlite } from '@electric-sql/pglite'

const toText = (value: DriverValue): string =>
  value instanceof Uint8Array ? `\\x${Array.from(value, hexOf).join('')}` : String(value)
const hexOf = (byte: number): string => byte.toString(16).padStart(2, '0')

/** Answers for every type, so that PGlite converts nothing: core encodes and decodes. */
const everyType = <T>(convert: T): Record<number, T> => new Proxy({}, { get: () => convert })
const AS_TEXT = { parsers: everyType((text: string) => text), serializers: everyType(toText) }

async function run(pg: PGlite, sql: string, values: DriverValue[] = []) {
  const { fields, rows, affectedRows } = await pg.query<unknown[]>(sql, values, {
    ...AS_TEXT,
    rowMode: 'array',
  })
  const result = fields.length > 0 ? { columns: fields.map(postgresColumn), rows } : undefined
  return { ...result, changes: affectedRows }
}

/** A cursor lives in a transaction: the caller's, or else one of its own. */
async function openCursor(pg: PGlite, sql: string, values: DriverValue[]): Promise<DriverCursor> {
  const ownsTransaction = !pg.isInTransaction()
  const close = async () => void (await run(pg, ownsTransaction ? 'COMMIT' : 'CLOSE stream'))
  if (ownsTransaction) await run(pg, 'BEGIN')
  try {
    await run(pg, `DECLARE stream NO SCROLL CURSOR FOR ${sql}`, values)
  } catch (error) {
    if (ownsTransaction) await close()
    throw error
  }
  async function read() {
    const batch = (await run(pg, 'FETCH 500 FROM stream')) as RowBatch
    return batch.rows.length > 0 ? batch : close().then(() => undefined)
  }
  return { read, close }
}

export default defineEngine<PGlite>({
  name: 'pglite',
  location: 'file',
  // PGlite sends the number of values as a signed 16-bit integer.
  dialect: { ...postgresDialect, maxValues: 32_767 },
  open({ database, memory, engineOptions, dbh }) {
    const pg =
      (dbh as PGlite | undefined) ?? new PGlite({ dataDir: memory ? undefined : database, ...engineOptions })
    return {
      handle: pg,
      async acquire() {
        await pg.exec("SET TimeZone = 'UTC'; SET DateStyle = 'ISO'")
        return pg
      },
      execute: (pg, { sql }, values) => run(pg, sql, values),
      stream: (pg, { sql }, values) => openCursor(pg, sql, values),
      inTransaction: pg => pg.isInTransaction(),
      close: () => (dbh ? undefined : pg.close()),
    }
  },
})
