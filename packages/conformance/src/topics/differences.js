import { expect } from 'vitest'

/** What is documented as differing between engines, so that the documentation stays true. */
export function differences({ test, db, native, create }) {
  if (!native.differences) return

  test('division, case and assignment are as the preset says', async () => {
    await create('pair', 'a integer, b integer, word varchar(9)')
    await db.run("INSERT INTO pair VALUES (5, 2, 'abc')")
    const matches = async condition => (await db.all(`SELECT a FROM pair WHERE ${condition}`)).length === 1
    const [fiveOverTwo] = await db.column('SELECT a / b FROM pair')
    await db.run('UPDATE pair SET a = b, b = a')
    expect({
      fiveOverTwo,
      equalsIgnoresCase: await matches("word = 'ABC'"),
      likeIgnoresCase: await matches("word LIKE 'ABC'"),
      assignmentsSwap: await matches('a = 2 AND b = 5'),
    }).toEqual(native.differences)
  })
}
