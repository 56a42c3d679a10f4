import { expect } from 'vitest'

export const bobby = { name: 'Bobby Badger', email: 'bobby@example.com' }
export const brian = { name: 'Brian Badger', email: 'brian@example.com' }
export const frank = { name: 'Frank Ferret', email: 'frank@example.com' }

/** The rows that `filledUsers` holds. */
export const USERS = [
  { id: 1, ...bobby, animal: 'Badger', friends: 1 },
  { id: 2, ...brian, animal: 'Badger', friends: 0 },
  { id: 3, ...frank, animal: 'Ferret', friends: 5 },
  { id: 4, name: 'Simon Stoat', email: 'simon@example.com', animal: null, friends: 1 },
]

export function emptyUsers(bench, definition = {}, db = bench.db) {
  return bench.table(
    'users',
    'id $counter, name varchar(50) NOT NULL, email varchar(50) NOT NULL UNIQUE, animal varchar(20), ' +
      'friends integer DEFAULT 0 NOT NULL',
    { columns: 'id name:required email:required animal friends', ...definition },
    db,
  )
}

export async function filledUsers(bench, definition = {}, db = bench.db) {
  const users = await emptyUsers(bench, definition, db)
  const rows = USERS.map(({ name, email, animal, friends }) => [name, email, animal, friends])
  const tuples = rows.map(() => '(?, ?, ?, ?)').join(', ')
  await db.run(`INSERT INTO users (name, email, animal, friends) VALUES ${tuples}`, rows.flat())
  return users
}

/** Read with raw SQL, so that a table's own fetches are not what vouches for its writes. */
export const storedUsers = db => db.all('SELECT * FROM users ORDER BY id')

/** A table of whole numbers, with short ways to add one and to read them all. */
export async function numbers(bench, db = bench.db) {
  const table = await bench.table('numbers', 'n integer PRIMARY KEY', { columns: 'n:integer:id' }, db)
  return {
    table,
    add: (n, via = db) => via.run('INSERT INTO numbers (n) VALUES (?)', [n]),
    stored: (via = db) => via.column('SELECT n FROM numbers ORDER BY n'),
  }
}

/** An error of the test's own. */
export class Oops extends Error {}

/** Gives `test` for tests that start with an empty table of numbers, and must end with these in it. */
export const leaving = bench => (title, expected, work) =>
  bench.test(title, async () => {
    const fixture = await numbers(bench)
    await work(fixture)
    expect(await fixture.stored()).toEqual(expected)
  })
