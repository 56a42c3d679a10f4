import { join } from 'node:path'
import { installedBuild } from './builds.js'
import { temporaryFolder } from './cleanup.js'
import { findProgram, freePort, HOST, isRoot, runProgram, unprivilegedUser } from './programs.js'
import { Server } from './server.js'

function storageArgs(folder) {
  return [
    '--no-defaults',
    ...(isRoot ? ['--user=root'] : []),
    `--datadir=${join(folder, 'data')}`,
    `--tmpdir=${folder}`,
    '--innodb-flush-method=nosync',
    '--innodb-flush-log-at-trx-commit=2',
    '--innodb-doublewrite=0',
    '--innodb-use-native-aio=0',
    // Each version ignores the `loose` options that it does not have.
    '--loose-innodb-log-file-size=32M',
    '--loose-skip-sync-frm',
  ]
}

async function describeServer(scheme, program, folder, args, options) {
  const port = await freePort()
  return new Server({
    url: `${scheme}://root@${HOST}:${port}/mysql`,
    folder,
    program,
    // A cluster node answers `SELECT 1` before it can read tables.
    probe: 'SELECT COUNT(*) FROM mysql.db',
    args: [
      ...storageArgs(folder),
      `--bind-address=${HOST}`,
      `--port=${port}`,
      `--socket=${join(folder, 'socket')}`,
      '--max-connections=500',
      '--character-set-server=utf8mb4',
      // Far from UTC, so that code which leans on the server's zone fails.
      '--default-time-zone=+09:00',
      ...args,
    ],
    options,
  })
}

/** Makes MariaDB's data folder, and gives the server without starting it. */
export async function installMariadb({ args = [], unprivileged = false } = {}) {
  const advice = 'install MariaDB (apt-get install mariadb-server, or brew install mariadb)'
  const program = findProgram('mariadbd', advice)
  const installer = findProgram('mariadb-install-db', advice)
  const folder = temporaryFolder('mariadb')
  const install = ['--auth-root-authentication-method=normal', '--skip-test-db', '--debug-no-sync']
  await runProgram(installer, [...storageArgs(folder), ...install], { folder })
  return describeServer(
    'mariadb',
    program,
    folder,
    ['--debug-no-sync', ...args],
    unprivileged ? unprivilegedUser(folder) : {},
  )
}

/** Starts MariaDB. `args` are further options for mariadbd. */
export async function startMariadb(options) {
  return (await installMariadb(options)).start()
}

/** Starts MySQL. `args` are further options for mysqld. */
export async function startMysql({ args = [] } = {}) {
  const base = installedBuild('mysql')
  const program = join(base, 'bin/mysqld')
  const folder = temporaryFolder('mysql')
  const own = [
    `--basedir=${base}`,
    `--lc-messages-dir=${join(base, 'share/mysql')}`,
    '--secure-file-priv=NULL',
    '--skip-log-bin',
    '--loose-mysqlx=OFF',
    '--loose-auto-generate-certs=OFF',
    '--loose-sha256-password-auto-generate-rsa-keys=OFF',
  ]
  await runProgram(program, [...storageArgs(folder), ...own, '--initialize-insecure'], { folder })
  return (await describeServer('mysql', program, folder, [...own, ...args])).start()
}
