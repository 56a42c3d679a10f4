import { describe, expect, it } from 'vitest'
import { runProgram } from '../support/child.js'
import { manyRows, onFamily } from '../support/databases.js'
import { eachTarget } from '../targets.js'

const timeout = 900_000
const PEAK_MEGABYTES = 400

/** Runs a program in a 128 MB heap. Buffers and SQLite's statements lie outside it, so the process is bounded too. */
async function runInSmallHeap(target, text) {
  const program = `
    const db = connect(url)
    let total = 0
    ${text}
    console.log(JSON.stringify({ total, megabytes: process.resourceUsage().maxRSS / 1024 }))`
  const flags = ['--max-old-space-size=128']
  const { total, megabytes } = JSON.parse(
    await runProgram(await target.createDatabase(), program, { flags, timeout }),
  )
  expect(megabytes).toBeLessThan(PEAK_MEGABYTES)
  return total
}

function onEveryEngine(target) {
  it('streams 2 million rows of 200 bytes to a reader that stalls', { timeout }, async () => {
    const query = `${manyRows(6)} CROSS JOIN (SELECT 1 AS half UNION ALL SELECT 2) halves`
    const total = await runInSmallHeap(
      target,
      `for await (const row of db.stream(${JSON.stringify(query)})) {
        if (total === 0) await new Promise(resolve => setTimeout(resolve, 2000))
        total += row.text.length
      }`,
    )
    expect(total).toBe(2_000_000 * 200)
  })

  it('streams rows of a megabyte', { timeout }, async () => {
    const text = target.family === 'sqlite' ? 'hex(zeroblob(500000))' : "REPEAT('x', 1000000)"
    const query = `SELECT ${text} AS text FROM (${manyRows(3)}) numbers WHERE n < 300`
    const total = await runInSmallHeap(
      target,
      `for await (const row of db.stream(${JSON.stringify(query)})) {
        if (total === 0) await new Promise(resolve => setTimeout(resolve, 500))
        total += row.text.length
      }`,
    )
    expect(total).toBe(300 * 1_000_000)
  })

  it('inserts a stream of a million rows', { timeout }, async () => {
    const total = await runInSmallHeap(
      target,
      `await db.run('CREATE TABLE notes (n integer, body varchar(200))')
      const notes = await db.table('notes')
      function* rows() {
        for (let n = 0; n < 1000000; n++) yield { n, body: String(n).padEnd(200, 'x') }
      }
      total = (await notes.insertStream(rows())).changes + (await notes.count())`,
    )
    expect(total).toBe(2_000_000)
  })

  it('runs 200,000 different SQL texts in turn', { timeout }, async () => {
    const total = await runInSmallHeap(
      target,
      `for (let n = 0; n < 200000; n++) {
        // More names than any cache of row parsers holds.
        const name = 'c' + Math.min(n, 40000)
        total += (await db.one(\`SELECT \${n} AS \${name}, ? AS text\`, ['x']))[name]
      }`,
    )
    expect(total).toBe((200_000 * 199_999) / 2)
  })
}

function onOneConnection(target) {
  it('moves a million unread rows out of the way of a write', { timeout }, async () => {
    const total = await runInSmallHeap(
      target,
      `for await (const row of db.stream(${JSON.stringify(manyRows(6))})) {
        if (total === 0) await db.run('CREATE TABLE setts (id INTEGER)')
        total += row.text.length
      }`,
    )
    expect(total).toBe(1_000_000 * 200)
  })
}

// Each program mostly waits for its server, so several run at once.
describe.concurrent('in a 128 MB heap', () => {
  eachTarget(onEveryEngine, ({ engine, server }) => engine === server)
  eachTarget(onOneConnection, onFamily('sqlite'))
})
