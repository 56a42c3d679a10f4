import { ConfigError } from '@badger-sql/core'
import type { ConnectionSettings } from '@badger-sql/core/engine'

/** Whether the user's driver options name a collation. It refuses those that would change a statement or its result. */
export function checkMysqlOptions({ engineOptions }: ConnectionSettings): { choosesCollation: boolean } {
  const { flags, foundRows, queryFormat, charset, charsetNumber, collation } = engineOptions
  const refuse = (option: string, effect: string): never => {
    throw new ConfigError(`The driver option "${option}" ${effect}. Remove it from engineOptions.`)
  }
  const counts = 'would have "changes" count the rows that differ, and not those that matched'
  if (/-FOUND_ROWS/i.test(String(flags))) refuse('flags: -FOUND_ROWS', counts)
  if (foundRows === false) refuse('foundRows', counts)
  if (queryFormat) refuse('queryFormat', 'would rewrite statements whose values are in them already')
  return { choosesCollation: Boolean(collation ?? charsetNumber) || String(charset).includes('_') }
}
