import {
  CONCURRENT_READS,
  LOADED_TEAMS,
  newUser,
  post,
  POSTS_PER_USER,
  series,
  team,
  TEAM_SIZE,
  user,
  USERS,
} from './data.js'

const INPUTS = 1000
/** A single large read may or may not meet a garbage collection. This many pay for their own garbage. */
const CALLS_TO_COLLECT = 10
/** Ids all over the table, the same in every run. */
const scattered = (index, count) => ((index * 7919) % count) + 1
const usersOf = (teamId, make = user) => series(TEAM_SIZE, make, (teamId - 1) * TEAM_SIZE + 1)
const withPosts = id => ({ ...user(id), posts: series(POSTS_PER_USER, post, (id - 1) * POSTS_PER_USER + 1) })
const arrivals = (store, where = '') => store.query(`SELECT * FROM arrivals ${where} ORDER BY id`)

/**
 * `inputs(scale)` are a job's arguments, used in turn. `compare(result, index, context)` gives what
 * the call with that input produced and what it should have. `writes` jobs start each turn on an empty table.
 */
export const JOBS = {
  point: {
    inputs: () => series(INPUTS, index => scattered(index, USERS), 0),
    compare: (row, index) => [row, user(scattered(index, USERS))],
  },
  page: {
    inputs: () => series(INPUTS, index => scattered(index, USERS / TEAM_SIZE), 0),
    compare: (rows, index) => [rows, usersOf(scattered(index, USERS / TEAM_SIZE)).reverse()],
  },
  scan: {
    rows: USERS,
    callsPerTurn: CALLS_TO_COLLECT,
    inputs: () => [undefined],
    // Without ORDER BY, the order is the server's choice.
    compare: (rows, _, { scale }) => [rows.toSorted((a, b) => a.id - b.id), series(USERS * scale, user)],
  },
  insert: {
    writes: true,
    inputs: () => series(INPUTS, newUser),
    compare: async (id, index, { store }) => [
      await arrivals(store, `WHERE id >= ${id}`),
      [{ ...user(index + 1), id }],
    ],
  },
  bulk: {
    writes: true,
    rows: USERS,
    /** A second call would meet a table that is no longer empty. */
    callsPerTurn: 1,
    inputs: scale => [series(USERS * scale, newUser)],
    compare: async (ids, _, { store, scale }) => [
      [ids.length, await arrivals(store)],
      [USERS * scale, ids.map((id, index) => ({ ...user(index + 1), id }))],
    ],
  },
  pool: {
    inputs: () => [series(CONCURRENT_READS, index => scattered(index, USERS))],
    compare: rows => [rows, series(CONCURRENT_READS, index => user(scattered(index, USERS)))],
  },
  transaction: {
    writes: true,
    inputs: () => series(INPUTS, newUser),
    compare: async (id, index, { store }) => [
      await arrivals(store, `WHERE id >= ${id}`),
      [{ ...user(index + 1), id, age: 1 }],
    ],
  },
  relations: {
    rows: LOADED_TEAMS * (1 + TEAM_SIZE * (1 + POSTS_PER_USER)),
    callsPerTurn: CALLS_TO_COLLECT,
    inputs: scale => [LOADED_TEAMS * scale],
    compare: (teams, _, { scale }) => [
      teams,
      series(LOADED_TEAMS * scale, id => ({ ...team(id), users: usersOf(id, withPosts) })),
    ],
  },
}

/** The jobs that are also run at `GROWTH` times their size. */
export const GROWING = ['scan', 'bulk', 'relations']
export const GROWTH = 10
