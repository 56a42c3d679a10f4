import { QueryBuilderError, type Database, type Row, type Table } from '@badger-sql/core'
import { tokenize, type Syntax } from '@badger-sql/core/engine'
import { withDatabase, type ConnectionFlags } from '../connection.js'
import { UsageError } from '../errors.js'
import { FORMATS, type Format } from '../formats/index.js'
import { count, print, tell } from '../output.js'

interface Flags extends ConnectionFlags {
  format: keyof typeof FORMATS
  jsonValues?: boolean
}

const NAMED_VALUE = /^([A-Za-z_]\w*)=(.*)$/s
const WRITES = new Set(['INSERT', 'UPDATE', 'DELETE', 'REPLACE', 'MERGE'])
const BATCH = 1 << 16

/** Only text that a number would give back exactly becomes one, so `007` and `1.50` stay as they were typed. */
function plainValue(text: string): unknown {
  const number = Number(text)
  return String(number) === text && !text.includes('e') && Math.abs(number) <= Number.MAX_SAFE_INTEGER
    ? number
    : text
}

function jsonValue(text: string, index: number): unknown {
  try {
    return /^-?\d{16,}$/.test(text) ? BigInt(text) : JSON.parse(text)
  } catch {
    throw new UsageError(`Value ${index + 1} is not JSON. Put text in double quotes.`)
  }
}

function valuesOf(texts: string[], sql: string, read: (text: string, index: number) => unknown): object {
  const pairs = texts.map(text => NAMED_VALUE.exec(text))
  const areNamed = pairs.every(Boolean) && pairs.some(pair => new RegExp(`(?<!:):${pair![1]}\\b`).test(sql))
  return areNamed
    ? Object.fromEntries(pairs.map((pair, at) => [pair![1]!, read(pair![2]!, at)]))
    : texts.map(read)
}

/** Goes by the statement's first word or, after WITH, by the word that follows its common tables. */
function isWrite(sql: string, syntax: Syntax): boolean {
  const keys = tokenize(sql, syntax).map(({ key }) => key)
  let depth = 0
  const verb = keys.find((key, index) => {
    depth += key === '(' ? 1 : key === ')' ? -1 : 0
    return keys[0] !== 'WITH' || (depth === 0 && keys[index - 1] === ')' && key !== ',' && key !== 'AS')
  })
  return WRITES.has(verb!)
}

/** `TABLE.QUERY` is a table's named query, unless the database has one of that very name. */
async function ownerOf(db: Database, query: string): Promise<[owner: Database | Table, query: string]> {
  const [, table, name] = /^([\w-]+)\.([\w.-]+)$/.exec(query) ?? []
  try {
    if (table) db.sql(query)
  } catch (error) {
    if (!(error instanceof QueryBuilderError)) throw error
    if (query.endsWith('.sql')) throw new UsageError(`To run a file, use: badger-sql run ${query}`)
    return [await db.table(table!), name!]
  }
  return [db, query]
}

/** Prints rows as they come. Those that come together share a write, and a pause sends what is held. */
async function printRows(
  rows: AsyncIterable<Row> | Row[],
  format: Format,
  known: () => string[] | undefined,
): Promise<void> {
  let [held, total] = ['', 0]
  let columns: string[] | undefined
  let writing = Promise.resolve()
  const send = (): Promise<void> => {
    const text = held
    held = ''
    return (writing = writing.then(() => (text ? print(text) : undefined)))
  }
  const timer = setInterval(() => void send().catch(() => {}), 100)
  try {
    for await (const row of rows) {
      if (!columns) held += format.start((columns = known() ?? Object.keys(row)))
      held += format.row(columns.map(name => row[name]))
      total++
      await (held.length >= BATCH ? send() : writing)
    }
    held += (columns ? '' : format.start(known() ?? [])) + format.end()
  } finally {
    clearInterval(timer)
    await send()
  }
  if (process.stdout.isTTY) tell(count(total, 'row'))
}

export function query(flags: Flags, sqlOrName: string, texts: string[]): Promise<void> {
  return withDatabase(flags, async (db, signal) => {
    const [owner, source] = await ownerOf(db, sqlOrName)
    const sql = owner.sql(source)
    const values = valuesOf(texts, sql, flags.jsonValues ? jsonValue : plainValue)
    const format = FORMATS[flags.format]()
    if (isWrite(sql, db.dialect.syntax)) {
      const { changes, rows } = await owner.run(source, values, { signal })
      tell(`${count(changes, 'row')} changed.`)
      if (rows) await printRows(rows, format, () => undefined)
    } else if ((await db.capabilities()).streams) {
      let columns: string[] | undefined
      const onColumns = (names: string[]): void => void (columns = names)
      await printRows(owner.stream(source, values, { signal, onColumns }), format, () => columns)
    } else {
      await printRows(await owner.all(source, values, { signal }), format, () => undefined)
    }
  })
}
