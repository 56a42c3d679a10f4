// The rows that every contender reads and writes.
export const USERS = 10_000
export const TEAM_SIZE = 10
export const POSTS_PER_USER = 2
/** The teams in a relation load: with their users and those users' posts, 3,100 rows. */
export const LOADED_TEAMS = 100
export const POOL_SIZE = 10
export const CONCURRENT_READS = 32

export const WRITTEN = ['team_id', 'name', 'email', 'age', 'score', 'active', 'joined']
export const COLUMNS = ['id', ...WRITTEN]

const FIRST_JOINED = Date.UTC(2020, 0, 1)

/** The row that has, or will get, this id. */
export function newUser(id) {
  return {
    team_id: Math.ceil(id / TEAM_SIZE),
    name: `Badger ${id}`,
    email: `badger${id}@example.com`,
    age: 18 + (id % 60),
    score: (id % 1000) + 0.25,
    active: id % 3 !== 0,
    joined: new Date(FIRST_JOINED + id * 977_000),
  }
}

export const user = id => ({ id, ...newUser(id) })
export const team = id => ({ id, name: `Team ${id}` })
export const post = id => ({ id, user_id: Math.ceil(id / POSTS_PER_USER), title: `Post ${id}` })

/** `make` of each id from `first` on. */
export function series(count, make, first = 1) {
  return Array.from({ length: count }, (_, index) => make(first + index))
}
