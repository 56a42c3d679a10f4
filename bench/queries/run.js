import { startServers } from '@badger-sql/test/servers'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { GROWING, JOBS } from './jobs.js'
import { ENGINES, readOptions, USAGE } from './options.js'
import { describeMachine, serverVersion } from './report/machine.js'
import { growthTable, ratesTable, startupTable } from './report/tables.js'
import { writeReport } from './report/write.js'

async function inWorker(measurement, settings, { profile, cpu }) {
  const worker = fork(
    join(import.meta.dirname, 'worker.js'),
    [measurement, JSON.stringify({ ...settings, cpu })],
    {
      // In UTC, the drivers that read dates as local time get the right answer too.
      env: { ...process.env, TZ: 'UTC' },
      execArgv: ['--expose-gc', ...(profile ? ['--cpu-prof', `--cpu-prof-dir=${profile}`] : [])],
    },
  )
  let result
  worker.on('message', message => (result = message))
  await once(worker, 'close')
  if (!result) throw new Error(`Measuring ${measurement} failed`)
  return result
}

async function measureEngine(server, options) {
  const { engine, family } = server
  const { jobs, contenders, rounds } = options
  const newTarget = async () => ({ engine, family, url: await server.createDatabase() })
  const result = { engine, label: ENGINES[engine], version: await serverVersion(await newTarget()) }
  console.log(`\n${result.label} ${result.version}`)

  const timed = jobs.filter(job => job in JOBS)
  if (timed.length > 0) {
    result.rates = await inWorker(
      'rates',
      { target: await newTarget(), jobs: timed, contenders, rounds },
      options,
    )
    console.log(`\n${ratesTable(result)}`)
  }
  if (jobs.includes('startup')) {
    const starters = contenders.filter(name => name !== 'drizzle-prepared')
    const settings = { target: await newTarget(), contenders: starters, rounds }
    result.startup = await inWorker('startup', settings, options)
    console.log(`\n${startupTable([result])}`)
  }
  if (jobs.includes('growth')) {
    const targets = [await newTarget(), await newTarget()]
    result.growth = await inWorker('growth', { targets, jobs: GROWING, rounds }, options)
    console.log(`\n${growthTable([result])}`)
  }
  return result
}

let options
try {
  options = readOptions(process.argv.slice(2))
} catch (error) {
  console.error(`${error.message}\n\n${USAGE}`)
  process.exit(2)
}

if (options.help) {
  console.log(USAGE)
} else {
  console.log(describeMachine())
  const results = []
  for (const engine of options.engines) {
    const { targets, stop } = await startServers(engine)
    try {
      if (targets[0]) results.push(await measureEngine(targets[0], options))
      else if (options.write) throw new Error(`--write needs every engine, and ${engine} has no server`)
    } finally {
      await stop()
    }
  }
  if (options.write) writeReport(results, options)
}
