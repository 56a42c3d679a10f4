import { withDatabase, type ConnectionFlags } from '../connection.js'
import { CommandError } from '../errors.js'
import { deliver, type OutputFlags } from '../generate/deliver.js'
import { moduleOf } from '../generate/module.js'
import { languageOf } from '../generate/source-text.js'
import { timeFormats } from '../generate/time-formats.js'
import { count, printable, tell } from '../output.js'

/** The toolkit's own bookkeeping. */
const OWN_TABLES = /^badger_(?:migrations|live_receipts)$/

export function tables(flags: ConnectionFlags & OutputFlags): Promise<void> {
  return withDatabase(flags, async db => {
    const all = (await db.schema()).tables.filter(({ name }) => !OWN_TABLES.test(name))
    const usable = all.filter(({ columns }) => columns.length > 0)
    // A misspelt path opens a new, empty database, which must not wipe out the definitions.
    if (usable.length === 0) throw new CommandError('The database has no tables. Is it the right one?')
    for (const { name, columns } of all)
      if (columns.length === 0) tell(`Left out ${printable(name)}: the database gives no columns for it.`)

    const text = moduleOf(usable, await timeFormats(db, usable), languageOf(flags.out))
    await deliver(text, count(usable.length, 'table'), flags)
  })
}
