// `pnpm run bench [name] [options]` runs the benchmark in the folder of that name; by default, queries.
import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'

const names = readdirSync(import.meta.dirname).filter(name =>
  existsSync(join(import.meta.dirname, name, 'run.js')),
)
if (process.argv[2] === '--') process.argv.splice(2, 1)
const [name] = /^\w/.test(process.argv[2] ?? '') ? process.argv.splice(2, 1) : ['queries']

if (names.includes(name)) {
  await import(`./${name}/run.js`)
} else {
  console.error(`There is no "${name}" benchmark. Choose from: ${names.join(', ')}`)
  process.exitCode = 2
}
