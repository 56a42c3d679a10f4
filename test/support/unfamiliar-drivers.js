// The real drivers, with the undocumented members that the engines look for put out of sight.
import mariadb from 'mariadb'
import mysql from 'mysql2'
import pg from 'pg'

class Client extends pg.Client {
  static Query = undefined
}

class Pool extends pg.Pool {
  constructor(options) {
    super({ ...options, Client })
  }
}

function withBareCommands(connection) {
  for (const method of ['query', 'execute']) {
    const send = connection[method].bind(connection)
    connection[method] = (...args) => {
      const command = send(...args)
      const bare = { on: (...listening) => (command.on(...listening), bare) }
      return bare
    }
  }
}

function withBareStatements(connection) {
  const prepare = connection.prepare.bind(connection)
  connection.prepare = async sql => {
    const prepared = await prepare(sql)
    return Object.fromEntries(
      ['execute', 'executeStream', 'close'].map(name => [name, prepared[name].bind(prepared)]),
    )
  }
  return connection
}

/** Modules for the `driver` option, by engine. */
export const UNFAMILIAR_DRIVERS = {
  postgres: { Pool, Client },
  mysql: {
    Connection: mysql.Connection,
    TypedParameter: mysql.TypedParameter,
    createPool: options => mysql.createPool(options).on('connection', withBareCommands),
  },
  mariadb: {
    createPool: mariadb.createPool,
    createConnection: options => mariadb.createConnection(options).then(withBareStatements),
  },
}
