import type { Session } from '../execution/session.js'
import type { Column } from '../model/column.js'
import { commonSpelling, spell, timesAmong, usualSpelling } from '../values/spelling.js'

/** Each form stands for its count of values with up to so many copies of its example. */
const MOST_COPIES = 200
/** A count of seconds would pass this in the year 5138. */
const MOST_SECONDS = 1e11

/** If a column's times are not all stored alike, or not as its `format` says, what to tell the user. */
export async function mixedTimes(
  session: Session,
  { table, quoted, name, flags, fit }: Column,
): Promise<string | undefined> {
  const { textTimes } = session.executor.dialect
  const kind = fit.scalarKind
  if (!textTimes || (kind !== 'datetime' && kind !== 'date' && kind !== 'time')) return undefined
  const forms = await session.internalQuery<{ example: unknown; count: number }>(
    textTimes.survey(table, quoted),
  )
  const scale = Math.min(1, MOST_COPIES / Math.max(...forms.map(({ count }) => count)))
  const values = forms.flatMap(({ example, count }) => Array<unknown>(Math.ceil(count * scale)).fill(example))
  const texts = timesAmong(values, kind)
  const counts = kind === 'time' ? [] : values.filter(value => typeof value === 'number')
  const units = counts.map(count => (Math.abs(count) > MOST_SECONDS ? 'ms' : 'seconds'))

  const { format = counts.length > texts.length ? units[0] : undefined } = flags
  const usual = usualSpelling(kind, format)
  const to =
    format === 'ms' || format === 'seconds' ? format : format ? usual : commonSpelling(texts, usual).spelling
  const isMixed =
    typeof to === 'string'
      ? texts.length > 0
      : counts.length > 0 || texts.some(([text, time]) => spell(time, to) !== text)
  if (!isMixed) return undefined
  const update = textTimes.respell(table, quoted, to, kind === 'time')
  return `mixes spellings of times in "${name}", so they do not compare or sort rightly. To mend it, run: ${update}`
}
