import { USERS } from './data.js'
import { Entry, openSeat } from './entry.js'
import { JOBS } from './jobs.js'
import { median, quantile, shuffled } from './statistics.js'
import { Store } from './store.js'

async function race(entries, rounds) {
  for (const entry of entries) await entry.warmUp()
  const times = new Map(entries.map(entry => [entry.name, []]))
  for (let round = 1; round <= rounds; round++) {
    for (const entry of shuffled(entries))
      times.get(entry.name).push(await entry.turn({ checked: round === rounds }))
  }
  const summary = own => {
    const shares = own.map((time, round) => times.get('limit')[round] / time)
    return {
      time: median(own),
      share: median(shares),
      low: quantile(shares, 0.25),
      high: quantile(shares, 0.75),
    }
  }
  return Object.fromEntries([...times].map(([name, own]) => [name, summary(own)]))
}

/** Short turns vary with the scheduler, and turns of large reads with garbage collection: both need more rounds. */
function roundsOf({ callsPerTurn }, rounds) {
  if (!callsPerTurn) return rounds * 4
  return callsPerTurn === 1 ? rounds : rounds * 3
}

/** For each job and contender on one engine: milliseconds a call, and its share of the limit with the quartiles. */
export async function measureRates({ target, jobs, contenders, rounds, cpu }) {
  const store = target.family === 'sqlite' ? undefined : await Store.open(target)
  await store?.fill(USERS)
  const seats = []
  for (const name of contenders) seats.push(await openSeat(name, target, store))
  const results = {}
  for (const job of jobs) {
    const entries = []
    for (const seat of seats) entries.push(await Entry.prepare(seat, job, { cpu }))
    results[job] = await race(entries, roundsOf(JOBS[job], rounds))
  }
  for (const { contender } of seats) await contender.close()
  await store?.close()
  return results
}
