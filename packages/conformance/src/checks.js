import { tracingChannel } from 'node:diagnostics_channel'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { expect } from 'vitest'

/** Expects a promise to reject with this class and message, and gives the error. */
export async function refuses(promise, ErrorClass, message) {
  const error = await promise.then(
    value => expect.fail(`Expected ${ErrorClass.name}, but the call gave ${describe(value)}`),
    reason => reason,
  )
  if (!(error instanceof ErrorClass)) {
    throw new Error(`Expected ${ErrorClass.name}, but got ${error}`, { cause: error })
  }
  if (message) expect(error.message).toMatch(message)
  return error
}

function describe(value) {
  return JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? `${item}n` : item))?.slice(0, 200)
}

/** The SQL of the statements sent while `work` runs. The shared handle has no `onQuery`, as most users' have none. */
export async function statementsOf(work) {
  const sent = []
  const listeners = { start: event => sent.push(event.sql) }
  const channel = tracingChannel('badger-sql:query')
  channel.subscribe(listeners)
  try {
    await work()
  } finally {
    channel.unsubscribe(listeners)
  }
  return sent
}

/** Expects a call to be refused before it sends a statement. */
export async function refusesUnsent(call, ErrorClass, message) {
  expect(await statementsOf(() => refuses(call(), ErrorClass, message))).toEqual([])
}

/** Runs `work` in a zone east of UTC, then in one west of it. */
export async function inFarZones(work) {
  const original = process.env.TZ
  try {
    for (const zone of ['Pacific/Kiritimati', 'America/St_Johns']) {
      process.env.TZ = zone
      expect(new Date().getTimezoneOffset(), "the zone changes (it needs vitest's forks pool)").not.toBe(0)
      await work()
    }
  } finally {
    if (original === undefined) delete process.env.TZ
    else process.env.TZ = original
  }
}

/** Rewrites SQL that has `"names"` and `?` in the dialect's own quotes and placeholders. */
export function inDialect(dialect, text) {
  let position = 0
  return text.replace(/"([^"]*)"|\?/g, (_, name) =>
    name === undefined ? dialect.placeholder(++position) : dialect.quoteName(name),
  )
}

export async function collect(iterable) {
  const items = []
  for await (const item of iterable) items.push(item)
  return items
}

export const pluck = (rows, column) => rows.map(row => row[column])

/** The items made from 1 to `count`. */
export const times = (count, make = n => n) => Array.from({ length: count }, (_, index) => make(index + 1))

/** Gives other work the chance to run. No test depends on how much of it does. */
export const pause = (milliseconds = 20) => new Promise(resolve => setTimeout(resolve, milliseconds))

export function collectGarbage() {
  setFlagsFromString('--expose-gc')
  runInNewContext('gc')()
}

/** The targets of these WeakRefs that garbage collection does not free. */
export async function stillHeld(references) {
  const held = () => references.map(reference => reference.deref()).filter(Boolean)
  for (let turn = 0; turn < 20 && held().length > 0; turn++) {
    await pause(5)
    collectGarbage()
  }
  return held()
}

/** A promise that the test settles itself, to put concurrent work in a known order. */
export function gate() {
  let open
  const opened = new Promise(resolve => (open = resolve))
  return { open, opened }
}

/** Whether the engine can tell the id that it generated. */
export const knowsIds = ({ can, dialect }) => can.insertReturning || Boolean(dialect.reportsInsertId)

/** Whether the engine has transactions of this mode. */
export function declares({ dialect }, mode) {
  try {
    return Boolean(dialect.begin(mode))
  } catch {
    return false
  }
}
