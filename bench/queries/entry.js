import { setImmediate as nextTurn } from 'node:timers/promises'
import { difference } from './check.js'
import { CONTENDERS, openContender } from './contenders/index.js'
import { USERS } from './data.js'
import { JOBS } from './jobs.js'
import { Store } from './store.js'

/** In milliseconds. */
const [WARM_UP, LONGEST_WARM_UP, TURN] = [300, 1000, 15]
/** V8 compiles a short function only after thousands of calls. */
const WARM_CALLS = 15_000

/** Opens a contender on a filled database. On SQLite, that is one of its own, in memory. */
export async function openSeat(name, target, sharedStore, scale = 1) {
  const contender = await openContender(name, sharedStore ? target : { ...target, url: 'sqlite://:memory:' })
  const store = sharedStore ?? Store.ofSqlite(contender.handle)
  if (!sharedStore) await store.fill(USERS * scale)
  return { name, contender, store, scale }
}

function cpuTime() {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1000
}

/** One contender in one job. */
export class Entry {
  /** Calls in a turn. */
  calls = 1
  callsMade = 0
  elapsed = 0
  #next = 0

  static async prepare(seat, jobName, { cpu }) {
    const job = JOBS[jobName]
    const [run, inputs] = [await seat.contender.jobs[jobName](), job.inputs(seat.scale)]
    const now = cpu ? cpuTime : () => performance.now()
    return Object.assign(new Entry(), { ...seat, jobName, job, run, inputs, now })
  }

  async reset() {
    if (this.job.writes) await this.store.clearArrivals()
    // Lets what the last contender left for later happen off the clock.
    await nextTurn()
  }

  /** Makes a turn's calls, and gives the last result. A synchronous contender is never awaited. */
  async call() {
    const { run, inputs } = this
    let [result, index] = [undefined, this.#next]
    for (let left = this.calls; left > 0; left--) {
      if (++index === inputs.length) index = 0
      result = run(inputs[index])
      if (result.then) result = await result
    }
    this.#next = index
    return result
  }

  /** Throws unless `result` is right for the latest call. */
  async check(result) {
    const [got, wanted] = await this.job.compare(result, this.#next, this)
    const found = difference(got, wanted, CONTENDERS[this.name].exact && !this.job.writes)
    if (found) throw new Error(`${this.name} is wrong in the ${this.jobName} job: result${found}`)
  }

  /** Milliseconds for each call of one turn. It also learns how many calls fill the next. */
  async turn({ checked = false } = {}) {
    await this.reset()
    const start = this.now()
    const result = await this.call()
    const each = (this.now() - start) / this.calls
    if (checked) await this.check(result)
    this.callsMade += this.calls
    this.elapsed += each * this.calls
    const { callsPerTurn } = this.job
    this.calls = callsPerTurn
      ? Math.ceil(callsPerTurn / this.scale)
      : Math.max(1, Math.min(this.calls * 4, Math.round(TURN / each)))
    return each
  }

  /** Runs until the code is compiled. */
  async warmUp() {
    await this.turn({ checked: true })
    const longest = this.job.rows ? WARM_UP : LONGEST_WARM_UP
    while (this.elapsed < (this.callsMade < WARM_CALLS ? longest : WARM_UP)) await this.turn()
  }
}
