import { GCProfiler, getHeapStatistics } from 'node:v8'
import { USERS } from './data.js'
import { Entry, openSeat } from './entry.js'
import { GROWTH, JOBS } from './jobs.js'
import { median } from './statistics.js'
import { Store } from './store.js'

/** The most that the heap and buffers hold during one call, above what they held before it. */
async function peakBytes(entry) {
  entry.calls = 1
  await entry.reset()
  // A buffer is counted as freed only by the collection after the one that finds it unreachable.
  globalThis.gc()
  globalThis.gc()
  const held = ({ used_heap_size, external_memory } = getHeapStatistics()) => used_heap_size + external_memory
  const [profiler, before] = [new GCProfiler(), held()]
  profiler.start()
  await entry.call()
  const atEnd = held()
  const atCollections = profiler
    .stop()
    .statistics.map(
      ({ beforeGC: { heapStatistics } }) => heapStatistics.usedHeapSize + heapStatistics.externalMemory,
    )
  return Math.max(atEnd, ...atCollections) - before
}

async function compareSizes(seats, job, { rounds, cpu }) {
  const entries = []
  for (const seat of seats) entries.push(await Entry.prepare(seat, job, { cpu }))
  for (const entry of entries) await entry.warmUp()
  const times = entries.map(() => [])
  for (let round = 0; round < rounds; round++) {
    for (const [index, entry] of entries.entries()) {
      // As many rows at either size, so that the small one pays for its garbage too.
      const turns = GROWTH / entry.scale / entry.calls
      let total = 0
      for (let turn = 0; turn < turns; turn++) total += await entry.turn()
      times[index].push(total / turns / entry.scale)
    }
  }
  const sizes = { table: [], limit: [] }
  for (const [index, entry] of entries.entries()) {
    const { rows } = entry.job
    const atUsualSize = times[entries.findIndex(({ name }) => name === entry.name)]
    sizes[entry.name].push({
      time: median(times[index]) / rows,
      // Paired by round, since the machine's speed drifts.
      growth: median(times[index].map((time, round) => time / atUsualSize[round])),
      bytes: (await peakBytes(entry)) / rows / entry.scale,
    })
  }
  return sizes
}

/** For each job, the milliseconds and bytes a row of the table API and the limit, at the usual size and at ten times that. */
export async function measureGrowth({ targets, jobs, rounds, cpu }) {
  const [seats, stores] = [[], []]
  for (const [index, scale] of [1, GROWTH].entries()) {
    const store = targets[index].family === 'sqlite' ? undefined : await Store.open(targets[index])
    await store?.fill(USERS * scale)
    stores.push(store)
    for (const name of ['table', 'limit']) seats.push(await openSeat(name, targets[index], store, scale))
  }
  const results = {}
  for (const job of jobs) {
    // A round of writing takes seconds.
    results[job] = await compareSizes(seats, job, {
      rounds: JOBS[job].writes ? Math.ceil(rounds / 4) : rounds,
      cpu,
    })
  }
  for (const { contender } of seats) await contender.close()
  for (const store of stores) await store?.close()
  return results
}
