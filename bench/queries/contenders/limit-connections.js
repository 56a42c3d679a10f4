// The shortest way through each server's driver. `prepare(sql, finish)` gives a function of the values,
// whose promise is of `finish(rows)`, with rows as arrays, or for a write of `finish(result)`.
import { forPostgres, mysql2Url } from './shared.js'

const AS_ARRAYS = { rowsAsArray: true, dateStrings: true }
const same = value => value

async function postgres(url) {
  const client = new (await import('pg')).Client({
    connectionString: url,
    types: { getTypeParser: () => same },
  })
  await client.connect()
  let count = 0
  return {
    prepare(sql, finish) {
      const [name, text] = [`limit${count++}`, forPostgres(sql)]
      return values =>
        new Promise((resolve, reject) =>
          client.query({ name, text, values, rowMode: 'array' }, (error, result) =>
            error ? reject(error) : resolve(finish(result.rows)),
          ),
        )
    },
    send: sql => client.query(sql),
    close: () => client.end(),
  }
}

const promised = start =>
  new Promise((resolve, reject) => start((error, result) => (error ? reject(error) : resolve(result))))

async function mysql(url) {
  const connection = (await import('mysql2')).createConnection({ uri: mysql2Url(url), ...AS_ARRAYS })
  return {
    async prepare(sql, finish) {
      const statement = await promised(done => connection.prepare(sql, done))
      return values =>
        new Promise((resolve, reject) =>
          statement.execute(values, (error, result) => (error ? reject(error) : resolve(finish(result)))),
        )
    },
    send: sql => promised(done => connection.query(sql, done)),
    close: () => promised(done => connection.end(done)),
  }
}

async function mariadb(url) {
  const { hostname, port, username, pathname } = new URL(url)
  const address = { host: hostname, port: Number(port), user: username, database: pathname.slice(1) }
  const connection = await (await import('mariadb')).createConnection({ ...address, ...AS_ARRAYS })
  return {
    async prepare(sql, finish) {
      const statement = await connection.prepare(sql)
      return values => statement.execute(values).then(finish)
    },
    batch: (sql, rows) => connection.batch(sql, rows),
    send: sql => connection.query(sql),
    close: () => connection.end(),
  }
}

export const CONNECT = { postgres, mysql, mariadb }
