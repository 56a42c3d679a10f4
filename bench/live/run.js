// pnpm run bench live [--database URL] [--subscribers 1000] [--writes 200]
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { request } from 'node:http'
import { availableParallelism, loadavg } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'

const { values: options } = parseArgs({
  options: {
    database: { type: 'string', default: 'sqlite:memory' },
    subscribers: { type: 'string', default: '1000' },
    writes: { type: 'string', default: '200' },
  },
})
const [subscribers, writes] = [Number(options.subscribers), Number(options.writes)]
if (![subscribers, writes].every(count => Number.isInteger(count) && count > 0))
  throw new Error('--subscribers and --writes take whole numbers above 0')

const [WARM_UP, TARGET_MS, MOST_STATEMENTS, POLL_INTERVAL] = [10, 250, 10, 1000]
const STALL = { samples: 5, writesPerSample: 400, textLength: 1000, mostGrowth: 2e6 }
const ALL_TASKS = { collection: 'bench_live_tasks', name: 'all', args: [] }

const server = fork(new URL('server.js', import.meta.url), [options.database, subscribers], {
  execArgv: ['--expose-gc'],
})
server.on('exit', status => status && process.exit(status))
const answer = async () => (await once(server, 'message'))[0].result
const command = (...message) => (server.send(message), answer())
const port = await answer()

/** A subscriber on a socket of its own. `sees(text)` resolves when that text has come down its stream. */
async function subscribe(path, subscription = ALL_TASKS) {
  const headers = { 'content-type': 'application/json' }
  const sent = request({ host: '127.0.0.1', port, path, method: 'POST', headers, agent: false })
  const body = JSON.stringify({ version: 1, type: 'subscribe', subscriptions: [subscription] })
  const [response] = await once(sent.end(body), 'response')
  const subscriber = { response, bytes: 0, close: () => sent.destroy() }
  let [tail, wanted, found] = ['']
  subscriber.sees = text => new Promise(resolve => ([wanted, found] = [text, resolve]))
  response.on('error', () => {})
  response.setEncoding('latin1').on('data', chunk => {
    subscriber.bytes += chunk.length
    if ((tail + chunk).includes(wanted)) found()
    tail = (tail + chunk).slice(-40)
  })
  await subscriber.sees('event: snapshot')
  return subscriber
}

const percentile = (times, share) => times.toSorted((a, b) => a - b)[Math.ceil(times.length * share) - 1]

/** Times each write from before it is asked for until the last subscriber has it. The two kinds take turns. */
async function fanOut() {
  const crowd = path => Promise.all(Array.from({ length: subscribers }, () => subscribe(path)))
  const crowds = { live: await crowd('/live'), bare: await crowd('/bare') }
  const times = { live: [], bare: [] }
  let readsBefore
  for (let write = -WARM_UP; write < writes; write++) {
    if (write === 0) readsBefore = await command('reads')
    for (const kind of ['live', 'bare']) {
      const text = `write ${write}.`
      const arrivals = crowds[kind].map(subscriber => subscriber.sees(text))
      const start = performance.now()
      await Promise.all([command(kind, text), ...arrivals])
      if (write >= 0) times[kind].push(performance.now() - start)
    }
  }
  const queries = ((await command('reads')) - readsBefore) / writes
  for (const subscriber of Object.values(crowds).flat()) subscriber.close()

  console.log(`One write to ${subscribers} subscribers of a 100-row publication, ${writes} times`)
  console.log(`  queries for each write: ${queries.toFixed(2)}`)
  for (const [label, share] of Object.entries({ median: 0.5, '95th percentile': 0.95, slowest: 1 })) {
    const [live, bare] = [percentile(times.live, share), percentile(times.bare, share)]
    const ratio = (live / bare).toFixed(2)
    console.log(`  ${label}: ${live.toFixed(0)} ms, ${ratio} times a bare broadcast (${bare.toFixed(0)} ms)`)
  }
  return {
    'one query for each write': queries < 1.1,
    [`${TARGET_MS} ms`]: percentile(times.live, 0.95) <= TARGET_MS,
  }
}

/** Each subscriber has a WHERE of their own. Writes take turns with running the same queries one by one. */
async function perUser() {
  const ownNotes = owner => subscribe('/live', { collection: 'bench_live_notes', name: 'own', args: [owner] })
  const crowd = await Promise.all(Array.from({ length: subscribers - 1 }, (_, owner) => ownNotes(owner)))
  // The last to come is in the last statement, so a write reaches it only when all have been read.
  const last = await ownNotes(subscribers - 1)
  crowd.push(last)
  const readers = { readOneByOne: [], writeLastNote: [last], writeEveryonesNote: crowd }
  const times = { readOneByOne: [], writeLastNote: [], writeEveryonesNote: [] }
  const statements = []
  for (let write = -WARM_UP; write < writes; write++) {
    for (const [kind, waiting] of Object.entries(readers)) {
      const text = `${kind} ${write}.`
      const arrivals = waiting.map(subscriber => subscriber.sees(text))
      const [before, start] = [await command('reads'), performance.now()]
      await Promise.all([command(kind, text), ...arrivals])
      if (write < 0) continue
      times[kind].push(performance.now() - start)
      if (waiting.length > 0) statements.push((await command('reads')) - before)
    }
  }
  const beforePoll = await command('reads')
  await sleep(1.5 * POLL_INTERVAL)
  const [forPoll, forWrite] = [(await command('reads')) - beforePoll, Math.max(...statements)]
  for (const subscriber of crowd) subscriber.close()

  const oneByOne = percentile(times.readOneByOne, 0.5)
  console.log(`${subscribers} subscribers, each to their own latest rows, ${writes} times`)
  console.log(`  statements: at most ${forWrite} for a write, and ${forPoll} for a poll`)
  console.log(`  their queries one by one, with nothing sent, median: ${oneByOne.toFixed(0)} ms`)
  for (const [kind, label] of Object.entries({
    writeLastNote: 'one of them',
    writeEveryonesNote: 'all of them',
  })) {
    const median = percentile(times[kind], 0.5)
    console.log(
      `  a write for ${label}, median: ${median.toFixed(0)} ms, ${(median / oneByOne).toFixed(2)} times that`,
    )
  }
  return { [`${MOST_STATEMENTS} statements for all users`]: Math.max(forPoll, forWrite) <= MOST_STATEMENTS }
}

/** Rewrites every row again and again, while one subscriber reads and another does not. */
async function stall() {
  const [reader, stalled] = [await subscribe('/live'), await subscribe('/live')]
  stalled.response.pause()
  const megabytes = bytes => `${(bytes / 1e6).toFixed(1)} MB`
  const samples = []
  let mark
  console.log("The server's heap and buffers while a subscriber does not read")
  for (let sample = 0; sample < STALL.samples; sample++) {
    for (let write = 0; write < STALL.writesPerSample; write++) {
      mark = `rewrite ${sample}.${write}.`
      await Promise.all([reader.sees(mark), command('rewriteAll', mark.padEnd(STALL.textLength, 'x'))])
    }
    samples.push(await command('memory'))
    console.log(`  after ${megabytes(reader.bytes)} of changes: ${megabytes(samples.at(-1))}`)
  }
  stalled.response.resume()
  await stalled.sees(mark)
  console.log(`  when it read again, it was up to date after ${megabytes(stalled.bytes)}`)
  for (const subscriber of [reader, stalled]) subscriber.close()
  return { 'flat memory': Math.max(...samples) - samples[0] < STALL.mostGrowth }
}

const targets = { ...(await fanOut()), ...(await perUser()), ...(await stall()) }
await command('finish')
server.disconnect()
console.log(
  `Node ${process.version}, ${availableParallelism()} cores, load average ${loadavg()[0].toFixed(1)}`,
)
for (const [name, met] of Object.entries(targets)) console.log(`${met ? 'Met' : 'MISSED'}: ${name}`)
if (Object.values(targets).includes(false)) process.exitCode = 1
