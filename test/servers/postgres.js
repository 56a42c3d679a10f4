import { join } from 'node:path'
import { installedBuild } from './builds.js'
import { temporaryFolder } from './cleanup.js'
import { freePort, HOST, runProgram, unprivilegedUser } from './programs.js'
import { Server } from './server.js'

const SETTINGS = {
  listen_addresses: HOST,
  unix_socket_directories: '',
  max_connections: 300,
  fsync: 'off',
  full_page_writes: 'off',
  // Far from UTC, so that code which leans on the server's zone fails.
  timezone: 'Asia/Tokyo',
}

/**
 * Starts PostgreSQL. `settings` are its run-time parameters. `prepare(folder)` may put files in the
 * server's folder first; if it gives true, it has filled `data` there too. `programs` is the folder
 * of another version's initdb and postgres.
 */
export async function startPostgres({ settings, prepare, programs } = {}) {
  const bin = programs ?? join(installedBuild('postgres'), 'bin')
  const folder = temporaryFolder('postgres')
  const hasData = await prepare?.(folder)
  const user = unprivilegedUser(folder)
  const options = { ...user, killSignal: 'SIGQUIT', env: { ...process.env, LC_ALL: 'C' } }
  if (!hasData) {
    const locale = ['--lc-collate=C', '--lc-ctype=C.UTF-8']
    const args = ['-D', 'data', '-U', 'postgres', '-A', 'trust', '--no-sync', '--encoding=UTF8', ...locale]
    await runProgram(join(bin, 'initdb'), args, { folder, ...options })
  }
  const port = await freePort()
  const parameters = Object.entries({ ...SETTINGS, port, ...settings })
  return new Server({
    url: `postgres://postgres@${HOST}:${port}/postgres`,
    folder,
    program: join(bin, 'postgres'),
    args: ['-D', 'data', ...parameters.map(([name, value]) => `--${name}=${value}`)],
    options,
    stopSignal: 'SIGINT',
  }).start()
}
