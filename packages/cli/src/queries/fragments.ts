import type { Database } from '@badger-sql/core'
import { tokenize } from '@badger-sql/core/engine'
import { Problem } from './files.js'

/** Fragments that each use the next one twice would otherwise fill the memory. */
const LONGEST_EXPANSION = 1_000_000

/** The fragments of the files and of the config, which are written into the queries that use them. */
export class Fragments {
  constructor(
    private readonly db: Database,
    private readonly own: ReadonlyMap<string, string>,
  ) {}

  /** The SQL for the module, and the SQL for the reader. They differ where a fragment holds values of its own. */
  expand(sql: string): { written: string; read: string } {
    return { written: this.#replace(sql, true, []), read: this.#replace(sql, false, []) }
  }

  #replace(sql: string, keepsValues: boolean, chain: string[]): string {
    const { syntax } = this.db.dialect
    let [out, copied] = ['', 0]
    for (const { type, text, start, end } of tokenize(sql, syntax)) {
      if (type !== 'fragment') continue
      if (chain.includes(text))
        throw new Problem(`A fragment includes itself: ${[...chain, text].join(' -> ')}`)
      const own = this.own.get(text.slice(1, -1))
      const expanded =
        own === undefined ? this.db.sql(text) : this.#replace(own, keepsValues, [...chain, text])
      const mayHoldValues =
        own === undefined && tokenize(expanded, syntax).some(token => token.type === 'question')
      out += sql.slice(copied, start) + (keepsValues && mayHoldValues ? text : expanded)
      copied = end
      if (out.length > LONGEST_EXPANSION)
        throw new Problem(`Its fragments come to more than ${LONGEST_EXPANSION} characters.`)
    }
    return out + sql.slice(copied)
  }
}
