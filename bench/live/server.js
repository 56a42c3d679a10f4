// The server's process. It answers each message from run.js with the result of the command of that name.
import { Collection } from '@badger-sql/collection'
import { liveHandler, nodeHandler } from '@badger-sql/collection/server'
import { connect } from '@badger-sql/core'
import { once } from 'node:events'
import { createServer } from 'node:http'

const [ROWS, NOTES_EACH, SHOWN_EACH] = [100, 5, 3]
const users = Number(process.argv[3])

let reads = 0
const db = connect({ database: process.argv[2], onQuery: ({ sql }) => (reads += /^\(?SELECT/.test(sql)) })
const tasks = new Collection('bench_live_tasks', db)
await tasks.dropTable().save()
await tasks.createTable({ text: ['$text'], checked: ['$bool', { $default: false }] }).save()
for (let row = 0; row < ROWS; row++) await tasks.insert({ text: `Task number ${row}` }).save()
tasks.publish('all', () => tasks.select().order('id').limit(ROWS))

const notes = new Collection('bench_live_notes', db)
await notes.dropTable().save()
await notes
  .createTable({ owner: ['$number'], text: ['$string'], checked: ['$bool', { $default: false }] })
  .save()
await db.run('CREATE INDEX bench_live_notes_owner ON bench_live_notes (owner, id)')
await (
  await db.table(notes.name)
).insertAll(
  Array.from({ length: users * NOTES_EACH }, (_, row) => ({
    owner: row % users,
    text: `Note number ${row}`,
  })),
)
const notesOf = owner => notes.select().where('owner = ?', owner).order('id DESC').limit(SHOWN_EACH)
notes.publish('own', ({ args }) => notesOf(args[0]))

// A subscriber that stalls is kept for the whole run, so that flat memory is not just a closed socket.
const handler = liveHandler([tasks, notes], { stallTimeout: 3_600_000 })
const live = nodeHandler(handler)

/** The floor: open responses that are each handed the same ready-made event, with no database. */
const bare = new Set()
function serveBare(response) {
  bare.add(response.on('close', () => bare.delete(response)))
  response.writeHead(200, { 'content-type': 'text/event-stream' }).write('event: snapshot\ndata: {}\n\n')
}

const commands = {
  reads: () => reads,
  live: text => tasks.update({ text }).where('id = ?', 1).save(),
  bare(text) {
    const changed = [{ id: 1, text, checked: false, createdat: { $date: new Date() } }]
    const data = JSON.stringify({ subscription: 0, added: [], changed, removed: [] })
    const event = Buffer.from(`event: change\ndata: ${data}\n\n`)
    for (const response of bare) response.write(event)
  },
  writeLastNote: text =>
    notes
      .update({ text })
      .where('id = ?', users * NOTES_EACH)
      .save(),
  writeEveryonesNote: text =>
    notes
      .update({ text })
      .where('id > ?', users * (NOTES_EACH - 1))
      .save(),
  /** Each user's query on its own, four at a time, with nothing compared or sent. */
  async readOneByOne() {
    let next = 0
    const work = async () => {
      while (next < users) await notesOf(next++).fetch()
    }
    await Promise.all([work(), work(), work(), work()])
  },
  rewriteAll: text => tasks.update({ text }).save(),
  async memory() {
    // Buffers are freed some time after the collection that finds them.
    for (let pass = 0; pass < 2; pass++)
      await new Promise(resolve => setTimeout(resolve, 50, globalThis.gc()))
    const { heapUsed, external } = process.memoryUsage()
    return heapUsed + external
  },
  async finish() {
    handler.close()
    for (const collection of [tasks, notes]) await collection.dropTable().save()
  },
}

const server = createServer((request, response) =>
  request.url === '/bare' ? serveBare(response) : live(request, response),
)
await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening')
process.on('message', async ([name, argument]) => process.send({ result: await commands[name](argument) }))
process.on('disconnect', () => process.exit())
process.send({ result: server.address().port })
