import { parseArgs } from 'node:util'
import { CONTENDERS } from './contenders/index.js'
import { JOBS } from './jobs.js'

export const ENGINES = { sqlite: 'SQLite', postgres: 'PostgreSQL', mysql: 'MySQL', mariadb: 'MariaDB' }
const DEFAULT_ROUNDS = 24
const CHOICES = {
  engines: Object.keys(ENGINES),
  jobs: [...Object.keys(JOBS), 'startup', 'growth'],
  contenders: Object.keys(CONTENDERS),
}

export const USAGE = `pnpm run bench [options]
${Object.entries(CHOICES)
  .map(([name, choices]) => `  --${name.padEnd(12)}any of ${choices.join(',')}`)
  .join('\n')}
  --rounds      turns for each contender in bulk; other jobs take more or fewer (${DEFAULT_ROUNDS})
  --cpu         count this process's CPU time, not the clock: steadier on a busy machine, but blind to the server
  --profile     a folder for each process's CPU profile
  --write       put a full run's figures in docs/performance.md, its chart and README.md`

function chosen(name, given) {
  const names = given?.split(',') ?? CHOICES[name]
  const unknown = names.find(each => !CHOICES[name].includes(each))
  if (unknown !== undefined) throw new Error(`--${name} has no "${unknown}"`)
  return CHOICES[name].filter(each => names.includes(each) || each === 'limit')
}

export function readOptions(args) {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }]
  const options = {
    engines: text,
    jobs: text,
    contenders: text,
    rounds: text,
    profile: text,
    cpu: flag,
    write: flag,
    help: flag,
  }
  const { values } = parseArgs({ args, options })
  const rounds = Number(values.rounds ?? DEFAULT_ROUNDS)
  if (!Number.isInteger(rounds) || rounds < 1) throw new Error('--rounds takes a whole number above 0')
  const narrowed = [...Object.keys(CHOICES), 'cpu', 'profile'].find(name => name in values)
  if (values.write && narrowed) throw new Error(`--write needs a full, plain run: leave out --${narrowed}`)
  const lists = Object.keys(CHOICES).map(name => [name, chosen(name, values[name])])
  return { ...values, ...Object.fromEntries(lists), rounds }
}
