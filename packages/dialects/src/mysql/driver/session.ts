import { ConfigError, ConnectionError, ValueError } from '@badger-sql/core'
import type { DriverResult, DriverStatement, DriverValue } from '@badger-sql/core/engine'
import { backgrounds, type Background } from '../errors.js'
import { ServerVersion } from '../version.js'
import { findViolatedKey } from './violated-key.js'

/** Sends SQL text on one connection. */
export type SendText = (sql: string) => Promise<DriverResult>

/** A second more than a day, which nobody would choose as a default: a session that has lost it was reset. */
const WRITE_TIMEOUT = '86401'
// The mode is set whole: strict, so that nothing is cut with only a warning; keeping an id of 0; and
// without the modes that change how SQL text is read.
const MODES = [
  'STRICT_ALL_TABLES',
  'NO_AUTO_VALUE_ON_ZERO',
  'ERROR_FOR_DIVISION_BY_ZERO',
  'NO_ENGINE_SUBSTITUTION',
]
/** The server's own choices that stay. */
const KEPT_MODES = ['NO_ZERO_DATE', 'NO_ZERO_IN_DATE']
const FULL_UNICODE = 'utf8mb4'
const SERVER_NAME = "CONCAT(@@hostname, ':', @@port)"
const MOST_BYTES_PER_UNIT = 3

async function firstRow(send: SendText, sql: string): Promise<string[]> {
  return (await send(sql)).rows![0]!.map(String)
}

function sizeOf(values: readonly DriverValue[], textSize: (text: string) => number): number {
  let size = 0
  for (let index = 0; index < values.length; index++) {
    const value = values[index]
    if (typeof value === 'string') size += textSize(value)
    else if (typeof value === 'object' && value instanceof Uint8Array) size += value.length
  }
  return size
}

const mostBytes = (text: string): number => text.length * MOST_BYTES_PER_UNIT
const exactBytes = (text: string): number => new TextEncoder().encode(text).length

/** The server's side of one connection, for drivers of the MySQL protocol. */
export class MysqlSession {
  /** The user chose the connection's collation, so it does not follow the database's. */
  keepsCollation = false
  /** How many times `setUp` has run. */
  setUpCount = 0
  readonly #send: SendText
  #server = ''
  #maxPacket = Infinity
  #version = new ServerVersion('')

  constructor(send: SendText) {
    this.#send = send
  }

  /** The most bytes that the server takes in one statement. */
  get maxPacket(): number {
    return this.#maxPacket
  }

  /** Whether the server holds a prepared statement to the parameter types that it first had. */
  get fixesTypes(): boolean {
    return this.#version.isMysqlSince(8, 0, 22)
  }

  /** Applies the settings that Badger SQL relies on. Run it on each new connection, and after a reset. */
  async setUp(inTransaction: () => boolean): Promise<void> {
    const [server, maxPacket, autocommit, completion, version, modes, charset, collation] = await firstRow(
      this.#send,
      `SELECT ${SERVER_NAME}, @@max_allowed_packet, @@autocommit + 0, @@completion_type, VERSION(),
        @@sql_mode, @@character_set_client, @@collation_database`,
    )
    this.setUpCount++
    this.#server = server!
    this.#maxPacket = Number(maxPacket)
    this.#version = new ServerVersion(version!)
    if (charset !== FULL_UNICODE) await this.#switchToUnicode(charset!)
    // RDS Proxy follows all of these. A user variable, or most other settings, would pin the connection.
    // With the usual write timeout, the server drops a stream whose reader takes a minute over the socket's buffers.
    const settings = [
      `time_zone = '+00:00'`,
      `net_write_timeout = ${WRITE_TIMEOUT}`,
      `sql_mode = '${this.#modes(modes!)}'`,
    ]
    // Otherwise a column could not be compared with `CAST(? AS CHAR)`. NAMES gives bound text the same
    // collation as literals, without which MariaDB refuses `name LIKE CONCAT(?, '%')`.
    if (!this.keepsCollation && /^utf8mb4_\w+$/.test(collation!))
      settings.push(`NAMES ${FULL_UNICODE} COLLATE '${collation}'`)
    if (completion !== 'NO_CHAIN') settings.push("completion_type = 'NO_CHAIN'")
    await this.#send(`SET ${settings.join(', ')}`)
    // Switching it on would commit what the owner of a borrowed connection has open.
    if (autocommit === '0' && !inTransaction()) await this.#send('SET autocommit = 1')
  }

  #modes(own: string): string {
    const kept = own.split(',').filter(mode => KEPT_MODES.includes(mode))
    // MariaDB cuts off the digits of a second that a column has no room for, and MySQL must be told to.
    return [
      ...MODES,
      ...kept,
      ...(this.#version.isMysqlSince(8, 0) ? ['TIME_TRUNCATE_FRACTIONAL'] : []),
    ].join()
  }

  /** In a smaller character set, other characters would become question marks. A driver follows the server's word of the change. */
  async #switchToUnicode(charset: string): Promise<void> {
    await this.#send(`SET NAMES ${FULL_UNICODE}`)
    if ((await firstRow(this.#send, "SELECT HEX('\u{1f9a1}')"))[0] === 'F09FA6A1') return
    throw new ConfigError(
      `The connection's "charset" is ${charset}, which cannot carry all text. Use ${FULL_UNICODE}.`,
    )
  }

  /** Whether the settings are gone, as after a pool has reset the connection. */
  async wasReset(): Promise<boolean> {
    return (await firstRow(this.#send, 'SELECT @@net_write_timeout'))[0] !== WRITE_TIMEOUT
  }

  /** Has the server report its status, which an error's packet does not hold. */
  async refresh(): Promise<void> {
    await this.#send('DO 0')
  }

  /** Rethrows a statement's error, once it is known whether the connection and its transaction live on. */
  readonly afterFailure = async (error: Error, statement?: DriverStatement): Promise<never> => {
    if (error instanceof ConnectionError) throw error
    const background: Background = {
      isMariadb: this.#version.isMariadb,
      qualifiesKeys: this.#version.isMysqlSince(8, 0, 19),
    }
    backgrounds.set(error, background)
    if (statement)
      background.key = await findViolatedKey(error, statement.sql, this.#send).catch(() => undefined)
    await this.refresh().catch((later: unknown) => {
      if (later instanceof ConnectionError) throw new ConnectionError(error.message, { cause: error })
    })
    throw error
  }

  /** Refuses a statement so big that the server would drop the connection over it. */
  checkSize({ sql }: DriverStatement, values: readonly DriverValue[]): void {
    if (mostBytes(sql) + sizeOf(values, mostBytes) < this.#maxPacket) return
    const size = Math.max(exactBytes(sql), sizeOf(values, exactBytes))
    if (size < this.#maxPacket) return
    throw new ValueError(
      `The statement needs ${size} bytes, and the server's max_allowed_packet is ${this.#maxPacket}. Raise that, or send less at a time.`,
    )
  }

  /**
   * Stops this session's statement from another connection. Behind a load balancer that one may have
   * reached another server, where the id is someone else's: then it does nothing, and core asks again.
   */
  async cancel(threadId: number, sendElsewhere: SendText): Promise<void> {
    const [server] = await firstRow(sendElsewhere, `SELECT ${SERVER_NAME}`)
    if (server === this.#server) await sendElsewhere(`KILL QUERY ${threadId}`)
  }
}
