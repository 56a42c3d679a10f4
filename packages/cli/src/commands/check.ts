import { withDatabase, type ConnectionFlags } from '../connection.js'
import { EXIT, UsageError } from '../errors.js'
import { announce, count, paint, printable, tell } from '../output.js'

export async function check(flags: ConnectionFlags): Promise<void> {
  if (flags.config === undefined)
    throw new UsageError(
      'check needs --config FILE: a module whose default export has the tables and queries',
    )
  await withDatabase(flags, async db => {
    const { tables, queries, mismatches } = await db.check()
    if (tables + queries === 0) throw new UsageError(`${flags.config} has no tables and no queries to check`)
    for (const { message } of mismatches) announce(printable(message))
    const failed = mismatches.length > 0
    const verdict = failed ? count(mismatches.length, 'mismatch', 'mismatches') : 'No mismatches'
    const checked = `${count(tables, 'table')} and ${count(queries, 'query', 'queries')}`
    tell(`${paint(process.stderr, failed ? 'red' : 'green', verdict)} in ${checked}.`)
    if (failed) process.exitCode = EXIT.failure
  })
}
