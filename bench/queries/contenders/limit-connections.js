// The shortest way through each server's driver. `prepare(sql, finish)` gives a function of the values,
// whose promise is of `finish(rows)`, or for a write of `finish(result)`.
import { readBinaryDate } from './limit-rows.js'
import { forPostgres, mysql2Url } from './shared.js'

const toText = value => String(value)

/** A query class of our own, as pg allows. It never asks for the result's description, and copies no row. */
class BareQuery {
  rows = []

  constructor(name, text, values, resolve, reject) {
    this.name = name
    this.text = text
    this.values = values
    this.resolve = resolve
    this.handleError = reject
  }

  submit(connection) {
    const { name, text, values } = this
    connection.stream.cork()
    if (!connection.parsedStatements[name]) connection.parse({ name, text })
    connection.bind({ statement: name, values, valueMapper: toText })
    connection.execute()
    connection.sync()
    connection.stream.uncork()
  }

  handleDataRow({ fields }) {
    this.rows.push(fields)
  }

  handleCommandComplete() {}

  handleReadyForQuery() {
    this.resolve(this.rows)
  }
}

async function postgres(url) {
  const client = new (await import('pg')).Client(url)
  await client.connect()
  let count = 0
  const prepare = (sql, finish) => {
    const [name, text] = [`limit${count++}`, forPostgres(sql)]
    return values =>
      new Promise((resolve, reject) => {
        client.query(new BareQuery(name, text, values, rows => resolve(finish(rows)), reject))
      })
  }
  return { prepare, send: sql => client.query(sql), close: () => client.end() }
}

const promised = start =>
  new Promise((resolve, reject) => start((error, result) => (error ? reject(error) : resolve(result))))

async function mysql(url) {
  const connection = (await import('mysql2')).createConnection({ uri: mysql2Url(url), timezone: 'Z' })
  // Both MySQL drivers read every row through one packet, and are slow to make its Dates.
  connection.packetParser._reusablePacket.readDateTime = function () {
    const at = this.offset
    this.offset += 1 + this.buffer[at]
    return readBinaryDate(this.buffer, at)
  }
  return {
    async prepare(sql, finish) {
      const statement = await promised(done => connection.prepare(sql, done))
      // With the server's hints of type, mysql2 is much slower to send an integer.
      statement.parameters = []
      return values =>
        new Promise((resolve, reject) =>
          statement.execute(values, (error, result) => (error ? reject(error) : resolve(finish(result)))),
        )
    },
    escape: text => connection.escape(text),
    send: sql => promised(done => connection.query(sql, done)),
    close: () => promised(done => connection.end(done)),
  }
}

function readMariadbDate() {
  const at = this.pos
  this.pos += 1 + this.buf[at]
  return readBinaryDate(this.buf, at)
}

async function mariadb(url) {
  const { hostname, port, username, pathname } = new URL(url)
  const address = { host: hostname, port: Number(port), user: username, database: pathname.slice(1) }
  const connection = await (await import('mariadb')).createConnection({ ...address, rowsAsArray: true })
  return {
    async prepare(sql, finish) {
      const statement = await connection.prepare(sql)
      statement.conn.streamIn.packet.readBinaryDateTime = readMariadbDate
      return values => statement.execute(values).then(finish)
    },
    batch: (sql, rows) => connection.batch(sql, rows),
    send: sql => connection.query(sql),
    close: () => connection.end(),
  }
}

export const CONNECT = { postgres, mysql, mariadb }
