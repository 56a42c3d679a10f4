// The fixed functions with which the limit reads and writes this one table.
const two = (text, at) => (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48
const PADDED = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, '0'))

/** Several times faster than `new Date(text)`, and than the drivers' own readers. */
export function readDate(text) {
  const year = two(text, 0) * 100 + two(text, 2)
  return new Date(Date.UTC(year, two(text, 5) - 1, two(text, 8), two(text, 11), two(text, 14), two(text, 17)))
}

export function writeDate(date) {
  return `${date.getUTCFullYear()}-${PADDED[date.getUTCMonth() + 1]}-${PADDED[date.getUTCDate()]} ${PADDED[date.getUTCHours()]}:${PADDED[date.getUTCMinutes()]}:${PADDED[date.getUTCSeconds()]}`
}

/** For drivers that give numbers. */
export const FROM_NUMBERS = {
  user: raw => ({
    id: raw[0],
    team_id: raw[1],
    name: raw[2],
    email: raw[3],
    age: raw[4],
    score: raw[5],
    active: raw[6] === 1,
    joined: readDate(raw[7]),
  }),
  team: raw => ({ id: raw[0], name: raw[1] }),
  post: raw => ({ id: raw[0], user_id: raw[1], title: raw[2] }),
}

/** For PostgreSQL's text. */
export const FROM_TEXT = {
  user: raw => ({
    id: +raw[0],
    team_id: +raw[1],
    name: raw[2],
    email: raw[3],
    age: +raw[4],
    score: +raw[5],
    active: raw[6] === 't',
    joined: readDate(raw[7]),
  }),
  team: raw => ({ id: +raw[0], name: raw[1] }),
  post: raw => ({ id: +raw[0], user_id: +raw[1], title: raw[2] }),
}

export function valuesOf(row) {
  return [row.team_id, row.name, row.email, row.age, row.score, row.active ? 1 : 0, writeDate(row.joined)]
}

/** The values of `count` rows, one row after another. */
export function valuesOfMany(rows, start, count) {
  const values = new Array(count * 7)
  for (let index = start, at = 0; index < start + count; index++) {
    const row = rows[index]
    values[at++] = row.team_id
    values[at++] = row.name
    values[at++] = row.email
    values[at++] = row.age
    values[at++] = row.score
    values[at++] = row.active ? 1 : 0
    values[at++] = writeDate(row.joined)
  }
  return values
}
