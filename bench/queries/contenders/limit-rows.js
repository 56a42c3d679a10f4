// The fixed functions with which the limit reads and writes this one table.
const two = (text, at) => (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48
const tens = number => 48 + (((number / 10) | 0) % 10)
const units = number => 48 + (number % 10)

function dateOf(year, month, day, seconds) {
  // Counted from March, so that the leap day comes last.
  const years = year - (month > 2 ? 0 : 1)
  const leapDays = (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0)
  const days = years * 365 + leapDays + (((((month + 9) % 12) * 153 + 2) / 5) | 0) + day - 719_469
  return new Date((days * 86_400 + seconds) * 1000)
}

/** Several times faster than `new Date(text)`, and than the drivers' own readers. */
export function readDate(text) {
  const seconds = two(text, 11) * 3600 + two(text, 14) * 60 + two(text, 17)
  return dateOf(two(text, 0) * 100 + two(text, 2), two(text, 5), two(text, 8), seconds)
}

/** A DATETIME of MySQL's binary protocol. Its first byte is its length, and midnight is left out. */
export function readBinaryDate(bytes, at) {
  const seconds = bytes[at] > 4 ? bytes[at + 5] * 3600 + bytes[at + 6] * 60 + bytes[at + 7] : 0
  return dateOf(bytes[at + 1] + bytes[at + 2] * 256, bytes[at + 3], bytes[at + 4], seconds)
}

export function writeDate(date) {
  const time = date.getTime()
  const days = (time / 86_400_000) | 0
  const quarterDays = 4 * (days + 719_468) + 3
  const inCentury = (quarterDays % 146_097) | 3
  const dayOfYear = (inCentury % 1461) >> 2
  const months = ((5 * dayOfYear + 2) / 153) | 0
  const day = dayOfYear - (((months * 153 + 2) / 5) | 0) + 1
  const month = months < 10 ? months + 3 : months - 9
  const year = ((quarterDays / 146_097) | 0) * 100 + ((inCentury / 1461) | 0) + (month > 2 ? 0 : 1)
  const seconds = ((time - days * 86_400_000) / 1000) | 0
  const hour = (seconds / 3600) | 0
  const minute = ((seconds / 60) | 0) % 60
  const second = seconds % 60
  // prettier-ignore
  return String.fromCharCode(
    tens(year / 100), units((year / 100) | 0), tens(year), units(year), 45, tens(month), units(month), 45, tens(day), units(day),
    32, tens(hour), units(hour), 58, tens(minute), units(minute), 58, tens(second), units(second),
  )
}

// V8 may come to allocate a literal's objects as long-lived, which slows a scan. These make plain objects too.
function User(id, teamId, name, email, age, score, active, joined) {
  this.id = id
  this.team_id = teamId
  this.name = name
  this.email = email
  this.age = age
  this.score = score
  this.active = active
  this.joined = joined
}

function Post(id, userId, title) {
  this.id = id
  this.user_id = userId
  this.title = title
}

User.prototype = Post.prototype = Object.prototype

/** For a driver that gives numbers, and dates as text. */
export const FROM_NUMBERS = {
  user: raw => new User(raw[0], raw[1], raw[2], raw[3], raw[4], raw[5], raw[6] === 1, readDate(raw[7])),
  team: raw => ({ id: raw[0], name: raw[1] }),
  post: raw => new Post(raw[0], raw[1], raw[2]),
}

/** For the mariadb connector, which is set to make Dates. */
export const FROM_DATES = {
  ...FROM_NUMBERS,
  user: raw => new User(raw[0], raw[1], raw[2], raw[3], raw[4], raw[5], raw[6] === 1, raw[7]),
}

/** For mysql2, whose compiled parser makes an object as fast as an array. */
export const FROM_OBJECTS = {
  user: row => ((row.active = row.active === 1), row),
  team: row => row,
  post: row => row,
}

/** Faster than `+text`. */
export function readInteger(text) {
  let number = 0
  for (let at = 0; at < text.length; at++) number = number * 10 + text.charCodeAt(at) - 48
  return number
}

/** For PostgreSQL's text. */
export const FROM_TEXT = {
  user: raw =>
    new User(
      readInteger(raw[0]),
      readInteger(raw[1]),
      raw[2],
      raw[3],
      readInteger(raw[4]),
      +raw[5],
      raw[6] === 't',
      readDate(raw[7]),
    ),
  team: raw => ({ id: readInteger(raw[0]), name: raw[1] }),
  post: raw => new Post(readInteger(raw[0]), readInteger(raw[1]), raw[2]),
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

/** A row in the values that SQLite's driver can bind. */
export const storable = row => ({ ...row, active: row.active ? 1 : 0, joined: writeDate(row.joined) })
