// The conformance suite on engines that each have one fault. conformance-catches.test.js reads the report.
import { conformance, presets } from '@badger-sql/conformance'
import { defineEngine } from '@badger-sql/core/engine'
import sqlite from '@badger-sql/engine-sqlite'

/** Runs topics on SQLite, with each statement going through `execute(run, statement)`. */
function check(name, execute, topics, gaps) {
  const open = settings => {
    const driver = sqlite.open(settings)
    const run = driver.execute.bind(driver)
    driver.execute = (connection, statement, values) =>
      execute(() => run(connection, statement, values), statement)
    return driver
  }
  const engine = defineEngine({ name: 'altered', dialect: sqlite.dialect, location: 'file', open })
  conformance({ name, connection: { engine, file: 'memory' }, native: presets.sqlite, topics, gaps })
}

const reading = change => async run => {
  const { rows, ...result } = await run()
  return {
    ...result,
    rows: rows?.map(row => row.map((value, index) => change(value, result.columns[index]))),
  }
}
const sound = run => run()
const rounding = reading(value => (typeof value === 'bigint' ? Number(value) : value))

check('sound', sound, ['values', 'transactions', 'ids'])

check('rounds big integers', rounding, ['values'])

check('ignores ROLLBACK', (run, { sql }) => (sql === 'ROLLBACK' ? {} : run()), ['transactions'])

check(
  'reads dates in local time',
  reading((value, { kind }) => (value && kind === 'datetime' ? new Date(value).toISOString() : value)),
  ['values'],
)

check(
  'reports the wrong ids',
  async run => {
    const result = await run()
    return result.insertId ? { ...result, insertId: BigInt(result.insertId) + 1n } : result
  },
  ['ids'],
)

const gaps = {
  'values > big integers come back as written': 'the driver rounds them',
}
check('a gap that is real', rounding, ['values'], gaps)
check('a gap that has closed', sound, ['values'], gaps)
check('a gap that names no test', sound, ['values'], { 'values > badgers come back': 'a slip' })
