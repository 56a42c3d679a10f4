import { COLUMNS, WRITTEN } from '../data.js'

/** Rows in one INSERT, for contenders that leave the splitting to their user. */
export const CHUNK = 1000

export const SELECT_USERS = `SELECT ${COLUMNS.map(name => `users.${name}`).join(', ')} FROM users`
export const SQL = {
  point: `${SELECT_USERS} WHERE id = ?`,
  page: `${SELECT_USERS} WHERE team_id = ? ORDER BY id DESC LIMIT 10`,
  scan: SELECT_USERS,
  insert: (rows = 1) =>
    `INSERT INTO arrivals (${WRITTEN}) VALUES ${new Array(rows).fill(`(${WRITTEN.map(() => '?')})`)}`,
  update: 'UPDATE arrivals SET age = 1 WHERE id = ?',
  teams: 'SELECT id, name FROM teams WHERE id <= ? ORDER BY id',
  // Hand-written SQL can repeat the teams' condition, and can know that their users' ids have no gaps.
  members: `${SELECT_USERS} WHERE team_id <= ? ORDER BY team_id, id`,
  posts: 'SELECT id, user_id, title FROM posts WHERE user_id <= ? ORDER BY user_id, id',
}

/** SQL in PostgreSQL's placeholders, where an INSERT must ask for its ids. */
export function forPostgres(sql) {
  let count = 0
  return sql.replaceAll('?', () => `$${++count}`) + (sql.startsWith('INSERT') ? ' RETURNING id' : '')
}

export const sqliteFile = url => url.slice('sqlite://'.length)
export const mysql2Url = url => url.replace(/^\w+/, 'mysql')
export const idsOf = rows => rows.map(row => row.id)
export const countFrom = (first, count) => Array.from({ length: count }, (_, index) => Number(first) + index)

export function chunks(items, size) {
  const parts = []
  for (let start = 0; start < items.length; start += size) parts.push(items.slice(start, start + size))
  return parts
}

/** Inserts rows a chunk at a time. `insert` gives a chunk's ids. */
export async function insertChunks(rows, insert) {
  const ids = []
  for (const chunk of chunks(rows, CHUNK)) ids.push(...(await insert(chunk)))
  return ids
}

/** Nests posts in users, and users in teams. */
export function nest(teams, users, posts) {
  const [usersByTeam, postsByUser] = [new Map(), new Map()]
  for (const team of teams) usersByTeam.set(team.id, (team.users = []))
  for (const user of users) {
    postsByUser.set(user.id, (user.posts = []))
    usersByTeam.get(user.team_id).push(user)
  }
  for (const post of posts) postsByUser.get(post.user_id).push(post)
  return teams
}

/** A relation load of three statements. `children(table, column, ids)` gives rows in order of that column, then of id. */
export async function loadInSteps(teams, children) {
  const users = await children('users', 'team_id', idsOf(teams))
  return nest(teams, users, await children('posts', 'user_id', idsOf(users)))
}

/** The pool job, for a contender that has a pool of its own. */
export const together = point => ids => Promise.all(ids.map(id => point(id)))
