import type { Dialect, DriverValue } from '@badger-sql/core/engine'

const ESCAPES: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' }
const SPECIAL = /[\\\n\r\t]/g

function field(value: DriverValue): string {
  if (typeof value === 'string') return value.replace(SPECIAL, character => ESCAPES[character]!)
  if (value instanceof Uint8Array)
    return `\\\\x${Buffer.from(value.buffer, value.byteOffset, value.length).toString('hex')}`
  return value === null ? '\\N' : String(value)
}

/** COPY's text format. */
export const postgresCopy: Dialect['copy'] = {
  statement: (table, columns) => `COPY ${table} (${columns.join(', ')}) FROM STDIN`,
  data(values, width) {
    let text = ''
    for (let index = 0; index < values.length; index++)
      text += field(values[index] as DriverValue) + (index % width === width - 1 ? '\n' : '\t')
    return text
  },
}
