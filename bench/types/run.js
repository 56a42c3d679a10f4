// How long a large schema takes to type-check, beside Drizzle: node bench/types/run.js [rounds]
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { LIBRARIES, programOf, WORKLOADS } from './programs.js'

const rounds = Number(process.argv[2] ?? 5)
if (!Number.isInteger(rounds) || rounds < 1)
  throw new Error('The number of rounds must be a whole number, 1 or more')

const checker = fileURLToPath(new URL('check.js', import.meta.url))
const MEASURES = {
  elapsed: 'elapsed ms',
  cpu: 'CPU ms',
  checkCpu: 'CPU ms, checking only',
  instantiations: 'instantiations',
}

function middleOf(samples, measure) {
  return samples.map(sample => sample[measure]).sort((a, b) => a - b)[samples.length >> 1]
}

/** The libraries take turns, so that a busy spell falls on them alike. */
function compare(folder, writes) {
  const samples = Object.fromEntries(Object.keys(LIBRARIES).map(name => [name, []]))
  const file = join(folder, 'program.mts')
  for (let round = 0; round < rounds; round++) {
    for (const [name, library] of Object.entries(LIBRARIES)) {
      writeFileSync(file, programOf(library, writes))
      samples[name].push(JSON.parse(execFileSync(process.execPath, [checker, file], { encoding: 'utf8' })))
    }
  }
  const cell = (name, measure) => {
    const value = middleOf(samples[name], measure)
    return `${Math.round(value)} (${(value / middleOf(samples.drizzle, measure)).toFixed(2)})`
  }
  const rowOf = name =>
    Object.fromEntries(Object.entries(MEASURES).map(([measure, title]) => [title, cell(name, measure)]))
  return Object.fromEntries(Object.keys(samples).map(name => [name, rowOf(name)]))
}

// Inside this package, so that the libraries resolve.
const scratch = fileURLToPath(new URL('.programs-', import.meta.url))
const folder = mkdtempSync(scratch)
try {
  for (const [title, writes] of Object.entries(WORKLOADS)) {
    console.log(`On each table: ${title}. Median of ${rounds}, and its ratio to Drizzle's.`)
    console.table(compare(folder, writes))
  }
} finally {
  rmSync(folder, { recursive: true, force: true })
}
