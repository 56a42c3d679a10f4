import { spawnSync } from 'node:child_process'
import { existsSync, rmSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { findProgram, isRoot, MissingServerError } from './programs.js'

/** The conda-forge package of each version that the tests run on. The first is the default. */
const BUILDS = {
  postgres: [
    ['18', 'postgresql=18.6'],
    ['12', 'postgresql=12.3'],
  ],
  mysql: [
    ['8.4', 'mysql-server=8.4.2'],
    ['5.7', 'mysql=5.7.20'],
    ['9', 'mysql-server=9.6.0'],
  ],
}

// PostgreSQL does not run as root, and its user cannot enter root's home.
const CACHE = join(isRoot ? '/var/cache' : join(homedir(), '.cache'), 'badger-sql-servers')

/** The package of the version that BADGER_TEST_POSTGRES_VERSION or BADGER_TEST_MYSQL_VERSION names. */
function chosenPackage(kind) {
  const variable = `BADGER_TEST_${kind.toUpperCase()}_VERSION`
  const versions = BUILDS[kind].map(([version]) => version)
  const index = versions.indexOf(process.env[variable] || versions[0])
  if (index < 0)
    throw new Error(`${variable} is "${process.env[variable]}": choose from ${versions.join(', ')}`)
  return BUILDS[kind][index][1]
}

/** The folder that holds a server's `bin`. micromamba installs it on first use. */
export const installedBuild = kind => installedPackage(chosenPackage(kind))

/** The same for any package of conda-forge, given as `NAME=VERSION`. */
export function installedPackage(name) {
  const folder = join(CACHE, name.replace('=', '-'))
  const complete = join(folder, '.complete')
  if (existsSync(complete)) return folder

  const micromamba = findProgram('micromamba', `install it, so that the tests can fetch ${name}`)
  console.warn(`Installing ${name} from conda-forge in ${folder}`)
  rmSync(folder, { recursive: true, force: true })
  const options = ['--quiet', '--yes', '--prefix', folder, '--override-channels', '--channel', 'conda-forge']
  // PostgreSQL 12's package needs the time zones, and does not say so.
  const { status, stderr } = spawnSync(micromamba, ['create', ...options, name, 'tzdata'], {
    encoding: 'utf8',
  })
  if (status !== 0) throw new MissingServerError(`micromamba could not install ${name}:\n${stderr}`)
  writeFileSync(complete, '')
  return folder
}
