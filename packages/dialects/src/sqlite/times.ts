import { standardDialect, type TextTimes, type TimeSpelling } from '@badger-sql/core/engine'

const [SAMPLES_AT_EACH_END, ROWS_OF_A_LARGE_TABLE] = [50, 1000]

/** The `+` keeps SQLite from converting the values by the column's declared type. */
const sample: TextTimes['sample'] = (table, column, { kind, primaryKey }) => {
  const values = (order: string): string =>
    `SELECT * FROM (SELECT +${column} FROM ${table} WHERE ${column} IS NOT NULL ${order} LIMIT ${SAMPLES_AT_EACH_END})`
  const key = primaryKey.length > 0 ? primaryKey.map(name => standardDialect.quoteName(name)) : ['_rowid_']
  // With no order, an index on the column would give only the spelling that sorts first.
  const from = (end: string): string => `ORDER BY ${key.map(name => `${name} ${end}`).join(', ')}`
  const ends = kind === 'view' ? [''] : [from('ASC'), from('DESC')]
  const ifLarge = `SELECT * FROM (SELECT NULL FROM ${table} LIMIT 1 OFFSET ${ROWS_OF_A_LARGE_TABLE})`
  return [...ends.map(values), ifLarge].join(' UNION ALL ')
}

/** A count of seconds would pass this in the year 5138, and one of milliseconds did in 1973. */
const MOST_SECONDS = 1e11

const quote = (text: string): string => standardDialect.quoteText(text)
const DIGITS = "'0123456789'"

const survey: TextTimes['survey'] = (table, column) => {
  const zeros = `length(${column}) - length(rtrim(${column}, '0'))`
  const text = `length(${column}) || substr(${column}, 11, 1) || ltrim(substr(${column}, 21), ${DIGITS}) || ':' || (${zeros})`
  return `SELECT +${column} AS example, count(*) AS count FROM ${table} WHERE ${column} IS NOT NULL
    GROUP BY CASE typeof(${column}) WHEN 'text' THEN ${text} ELSE abs(${column}) > ${MOST_SECONDS} END`
}

/** A query for a value's whole `seconds` since 1970, and the digits of its `fraction`. SQLite itself would round those. */
function partsOf(value: string): string {
  const zone = `ltrim(substr(v, 20), '.0123456789')`
  const ms = `CAST(round(iif(abs(v) > ${MOST_SECONDS}, v, v * 1000)) AS integer)`
  const below = `(${ms} % 1000 + 1000) % 1000`
  return (
    `SELECT iif(typeof(v) = 'text', unixepoch(substr(v, 1, 19) || ${zone}), (${ms} - ${below}) / 1000) AS seconds, ` +
    `rtrim(iif(typeof(v) = 'text', iif(substr(v, 20, 1) = '.', substr(v, 21, length(v) - 20 - length(${zone})), ''), ` +
    `printf('%03d', ${below})), '0') AS fraction FROM (SELECT ${value} AS v)`
  )
}

function spelt({ separator, suffix, digits, keepsZero, shortest }: TimeSpelling): string {
  const [, sign, hours = '00', minutes = '00'] = /([+-])(\d\d):?(\d\d)?$/.exec(suffix) ?? []
  const as = (format: string): string =>
    `strftime('${format}', seconds, 'unixepoch', '${sign ?? '+'}${hours}:${minutes}')`
  const padded = `'.' || substr(fraction || '000000000', 1, max(length(fraction), ${digits}))`
  const full = `${as(`%Y-%m-%d${separator}%H:%M:%S`)} || ${keepsZero && digits > 0 ? padded : `iif(fraction = '', '', ${padded})`} || ${quote(suffix)}`
  if (shortest === 'second') return full
  const [unit, short] =
    shortest === 'day'
      ? [86_400, as('%Y-%m-%d')]
      : [60, `${as(`%Y-%m-%d${separator}%H:%M`)} || ${quote(suffix)}`]
  return `iif(fraction = '' AND seconds % ${unit} = 0, ${short}, ${full})`
}

const respell: TextTimes['respell'] = (table, column, to, ofDay) => {
  const time =
    to === 'seconds'
      ? 'seconds'
      : to === 'ms'
        ? "seconds * 1000 + substr(fraction || '000', 1, 3)"
        : spelt(to)
  const own = `${table}.${column}`
  const parts = partsOf(ofDay ? `'2000-01-01 ' || ${own}` : own)
  // What is no time stays as it is.
  return `UPDATE ${table} SET ${column} = coalesce((SELECT ${ofDay ? `substr(${time}, 12)` : time} FROM (${parts})), ${column}) WHERE typeof(${column}) IN ('text', 'integer', 'real')`
}

export const sqliteTimes: TextTimes = { sample, survey, respell }
