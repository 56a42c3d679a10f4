import { cpSync, existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { temporaryFolder } from './cleanup.js'
import { installMariadb } from './mysql.js'
import { startPostgres } from './postgres.js'
import { findProgram, freePort, HOST, MissingServerError, unprivilegedUser } from './programs.js'
import { Server } from './server.js'

/** Starts a streaming replica of a PostgreSQL server, which is down while its data is copied. */
export async function startReplica(primary) {
  return startPostgres({
    settings: { primary_conninfo: `host=${HOST} port=${primary.port} user=postgres` },
    async prepare(folder) {
      await primary.shutDown()
      cpSync(join(primary.folder, 'data'), join(folder, 'data'), { recursive: true })
      await primary.start()
      writeFileSync(join(folder, 'data/standby.signal'), '')
      return true
    },
  })
}

export const findPgBouncer = () => findProgram('pgbouncer', 'apt-get install pgbouncer')

/** Starts PgBouncer in transaction mode, in front of every database of a PostgreSQL server. */
export async function startPgBouncer(postgres, mode = 'transaction') {
  const program = findPgBouncer()
  const folder = temporaryFolder('pgbouncer')
  const port = await freePort()
  const configuration = `
[databases]
* = host=${HOST} port=${postgres.port} user=postgres

[pgbouncer]
listen_addr = ${HOST}
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = ${mode}
server_round_robin = 1
max_client_conn = 500
`
  writeFileSync(join(folder, 'pgbouncer.ini'), configuration)
  const url = `postgres://postgres@${HOST}:${port}/postgres`
  return new Server({
    url,
    folder,
    program,
    args: ['pgbouncer.ini'],
    options: unprivilegedUser(folder),
  }).start()
}

export function findGalera() {
  findProgram('rsync', 'apt-get install rsync')
  const provider = ['/usr/lib/galera/libgalera_smm.so', '/usr/lib64/galera-4/libgalera_smm.so'].find(
    existsSync,
  )
  if (!provider)
    throw new MissingServerError('Galera is not installed: apt-get install galera-4 mariadb-server')
  return provider
}

/** Starts a MariaDB Galera cluster, and gives its nodes. */
export async function startGalera(size) {
  const provider = findGalera()
  const addresses = []
  while (addresses.length < size) addresses.push(`${HOST}:${await freePort()}`)
  const nodes = []
  for (const address of addresses) {
    const providerOptions = [
      `gmcast.listen_addr=tcp://${address}`,
      `ist.recv_addr=${HOST}:${await freePort()}`,
      'gcache.size=32M',
    ]
    const args = [
      '--binlog-format=ROW',
      '--innodb-autoinc-lock-mode=2',
      '--wsrep-on=ON',
      `--wsrep-provider=${provider}`,
      `--wsrep-provider-options=${providerOptions.join(';')}`,
      `--wsrep-cluster-address=gcomm://${addresses.join(',')}`,
      `--wsrep-node-address=${address}`,
      '--wsrep-sst-method=rsync',
      `--wsrep-sst-receive-address=${HOST}:${await freePort()}`,
    ]
    // The rsync daemon that receives a joining node's data never runs as root.
    const node = await installMariadb({ args, unprivileged: true })
    nodes.push(await node.start(nodes.length === 0 ? ['--wsrep-new-cluster'] : []))
  }
  return nodes
}
