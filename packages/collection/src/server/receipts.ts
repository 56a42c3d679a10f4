import { SQLParseError, type Database } from '@badger-sql/core'
import type { Saved } from '../chain/types.js'
import { Collection } from '../collection.js'
import { LiveError } from '../wire/errors.js'
import { KEEP_RECEIPTS_FOR, type WriteRequest } from '../wire/messages.js'
import { decode, encode } from '../wire/values.js'

const PRUNE_EVERY = 3_600_000

/** A stored format, described in docs/live-reference.md. Later versions may add columns that can be NULL, and nothing else. */
interface Receipt {
  id: string
  fingerprint: string
  result: string
  createdat: Date
}

/** Tells two writes apart that were given one key. */
export async function fingerprintOf({ collection, type, ids, data }: WriteRequest): Promise<string> {
  const text = encode([collection, type, ids ?? null, data ?? null])
  return Buffer.from(await crypto.subtle.digest('SHA-256', Buffer.from(text))).toString('hex')
}

/** The writes that have been applied to one database. Each is noted in its own transaction, so it happens once. */
export class Receipts {
  readonly #table: Collection<Receipt>
  #prunedAt = -Infinity

  constructor(db: Database) {
    this.#table = new Collection('badger_live_receipts', db)
  }

  /** What a write gave, if it has been applied. Creates the table if it is missing. */
  async find(key: string, fingerprint: string): Promise<Saved | undefined> {
    const { db, name } = this.#table
    let receipt: Receipt | undefined
    try {
      receipt = await db
        .select('fingerprint result')
        .from(name)
        .where({ id: key })
        .any<Receipt>([], { replica: false })
    } catch (error) {
      if (!(error instanceof SQLParseError)) throw error
      await this.#table
        .createTable({
          id: ['$string', '$primary'],
          fingerprint: ['$string', '$notnull'],
          result: ['$text', '$notnull'],
          createdat: ['$datetime', '$notnull'],
        })
        .save()
    }
    if (receipt && receipt.fingerprint !== fingerprint)
      throw new LiveError('conflict', 'This key has been used for another write')
    return receipt && (decode(receipt.result) as Saved)
  }

  /** Fails if another request has applied the same write, and so rolls this one back. */
  async add(key: string, fingerprint: string, result: Saved): Promise<void> {
    await this.#table.insert({ id: key, fingerprint, result: encode(result), createdat: new Date() }).save()
  }

  async pruneIfDue(): Promise<void> {
    const now = Date.now()
    if (now - this.#prunedAt < PRUNE_EVERY) return
    this.#prunedAt = now
    await this.#table
      .remove()
      .where({ createdat: ['<', new Date(now - KEEP_RECEIPTS_FOR)] })
      .save()
  }
}
