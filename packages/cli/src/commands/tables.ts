import { mkdir, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { withDatabase, type ConnectionFlags } from '../connection.js'
import { cannot, CommandError } from '../errors.js'
import { moduleOf } from '../generate/module.js'
import { timeFormats } from '../generate/time-formats.js'
import { count, print, printable, tell } from '../output.js'

/** The toolkit's own bookkeeping. */
const OWN_TABLES = /^badger_(?:migrations|live_receipts)$/

export function tables(flags: ConnectionFlags & { out?: string }): Promise<void> {
  return withDatabase(flags, async db => {
    const { out } = flags
    const all = (await db.schema()).tables.filter(({ name }) => !OWN_TABLES.test(name))
    const usable = all.filter(({ columns }) => columns.length > 0)
    // A misspelt path opens a new, empty database, which must not wipe out the definitions.
    if (usable.length === 0) throw new CommandError('The database has no tables. Is it the right one?')
    for (const { name, columns } of all)
      if (columns.length === 0) tell(`Left out ${printable(name)}: the database gives no columns for it.`)

    const text = moduleOf(
      usable,
      await timeFormats(db, usable),
      /\.m?js$/.test(out ?? '') ? 'javascript' : 'typescript',
    )
    if (out === undefined) return await print(text)
    await mkdir(dirname(out), { recursive: true }).catch(cannot(`write ${out}`))
    await writeFile(out, text).catch(cannot(`write ${out}`))
    tell(`Wrote ${count(usable.length, 'table')} to ${out}.`)
  })
}
