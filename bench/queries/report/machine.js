import { readFileSync } from 'node:fs'
import { arch, availableParallelism, cpus, totalmem, type } from 'node:os'
import { join } from 'node:path'
import { Store } from '../store.js'

const PACKAGES = ['better-sqlite3', 'pg', 'mysql2', 'mariadb', 'kysely', 'knex', 'drizzle-orm']

export function describeMachine() {
  const memory = Math.round(totalmem() / 2 ** 30)
  return `${cpus()[0].model}, ${availableParallelism()} cores, ${memory} GiB, ${type()} ${arch()}, Node.js ${process.versions.node}`
}

export function describePackages() {
  const manifest = name => join(import.meta.dirname, '../../node_modules', name, 'package.json')
  return PACKAGES.map(name => `${name} ${JSON.parse(readFileSync(manifest(name), 'utf8')).version}`).join(
    ', ',
  )
}

export async function serverVersion(target) {
  const store = await Store.open(target)
  const [{ text }] = await store.query(
    `SELECT ${target.family === 'sqlite' ? 'sqlite_' : ''}version() AS text`,
  )
  await store.close()
  return /\d+(?:\.\d+)+/.exec(text)[0]
}
