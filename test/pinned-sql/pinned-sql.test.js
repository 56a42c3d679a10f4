// The exact SQL and values that reach each driver, so that a change in either shows in review.
// `vitest run test/pinned-sql --update` rewrites the files beside this one.
import { defineEngine } from '@badger-sql/core/engine'
import { inspect } from 'node:util'
import { expect, it, vi } from 'vitest'
import { open, openWithBadgers } from '../support/databases.js'
import { eachTarget } from '../targets.js'
import { CALLS, schemaOf, TABLES } from './calls.js'

const LONGEST = 700
const shortened = text =>
  text.length > LONGEST ? `${text.slice(0, LONGEST / 2)} ... ${text.slice(-LONGEST / 2)}` : text

/** The target's engine, noting each statement but core's own readings of the catalogue. */
async function recording(target, note) {
  const { default: real } = await import(`@badger-sql/engine-${target.engine}`)
  const openDriver = settings => {
    const driver = real.open(settings)
    const execute = driver.execute.bind(driver)
    driver.execute = (connection, statement, values, shaperFor) => {
      if (!statement.internal) note(statement, values)
      return execute(connection, statement, values, shaperFor)
    }
    return driver
  }
  return defineEngine({ ...real, open: openDriver })
}

eachTarget(
  target =>
    it('sends the SQL that is pinned', async () => {
      let lines = []
      const engine = await recording(target, ({ sql, typed, firstRowOnly }, values) => {
        const marks = [typed && 'typed', firstRowOnly && 'first row only'].filter(Boolean)
        const shown = inspect(values, { breakLength: Infinity, compact: true, maxArrayLength: 24 })
        lines.push(shortened(sql), ...(values.length > 0 ? [`-- ${shortened(shown)} ${marks}`.trim()] : []))
      })
      const db = open(await target.createDatabase(), { engine, tables: TABLES })
      await db.script(schemaOf(target.family))
      const tables = { db }
      for (const name in TABLES) tables[name] = await db.table(name)

      lines = []
      for (const [title, call] of Object.entries(CALLS)) {
        lines.push('', `-- ${title}`)
        await call(tables).catch(error => lines.push(`-- ${error.name}`))
      }
      await expect(`${lines.slice(1).join('\n')}\n`).toMatchFileSnapshot(`${target.name}.txt`)
    }),
  // Core writes the same SQL for a server whichever driver reaches it.
  target => target.name !== 'mysql-on-mariadb',
)

eachTarget(target =>
  it('compiles nothing for a table call of a shape that it has seen', async () => {
    const { default: real } = await import(`@badger-sql/engine-${target.engine}`)
    const limit = vi.fn(real.dialect.limit)
    const engine = defineEngine({ ...real, dialect: { ...real.dialect, limit } })
    const badgers = await (await openWithBadgers(target, { engine })).db.table('badgers')
    for (const worms of [1, 2, 3]) await badgers.fetchAll({ worms }, { limit: 5 })
    expect(limit).toHaveBeenCalledOnce()
  }),
)
