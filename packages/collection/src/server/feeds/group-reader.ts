import type { Database, Row } from '@badger-sql/core'
import { isTransient } from '../refusals.js'
import type { Feed } from './feed.js'
import { Readings } from './readings.js'
import { Union, unionsOf } from './union.js'

/** Fewer queries than this gain nothing from a union. */
const FEWEST_TOGETHER = 3
const REMEMBER_REFUSAL_FOR = 60_000

/** One run of some feeds. */
export interface Round {
  readonly signal: AbortSignal
  /** The feed has its rows, or has failed. */
  settled(feed: Feed): void
  failed(error: unknown): void
}

/** Brings feeds of one shape up to date in as few statements as it can, and finds those that fail. */
export class GroupReader {
  readonly #union = new Union()
  readonly #readings = new Readings()
  /** The size of a union that the database refused, though it took each of its queries. */
  #refused = { size: Infinity, until: 0 }

  constructor(readonly db: Database) {}

  /** Rejects only if the round is stopped, or the database cannot answer now. */
  async read(feeds: Feed[], round: Round): Promise<void> {
    for (const union of unionsOf(feeds, this.db)) await this.#readTogether(union, round)
  }

  /** Tells whether all of them succeeded. */
  async #readTogether(feeds: Feed[], round: Round): Promise<boolean> {
    if (feeds.length === 1) return await this.#readOne(feeds[0]!, round)
    const { size, until } = this.#refused
    if (feeds.length < FEWEST_TOGETHER || (feeds.length >= size && Date.now() < until))
      return await this.#readHalves(feeds, round)
    let results: Row[][]
    try {
      results = await this.#union.rows(
        feeds.map(({ published }) => published),
        round.signal,
      )
    } catch (error) {
      if (round.signal.aborted || isTransient(error)) throw error
      const allSucceeded = await this.#readHalves(feeds, round)
      // A smaller size that the halves have just found stands.
      if (allSucceeded && this.#refused.until === until)
        this.#refused = { size: feeds.length, until: Date.now() + REMEMBER_REFUSAL_FOR }
      return allSucceeded
    }
    let allSucceeded = true
    for (const [index, feed] of feeds.entries())
      allSucceeded = (await this.#readOne(feed, round, results[index])) && allSucceeded
    return allSucceeded
  }

  async #readHalves(feeds: Feed[], round: Round): Promise<boolean> {
    const middle = Math.ceil(feeds.length / 2)
    const first = await this.#readTogether(feeds.slice(0, middle), round)
    return (await this.#readTogether(feeds.slice(middle), round)) && first
  }

  /** Runs a feed's own query, unless it has rows from a union that can be trusted. */
  async #readOne(feed: Feed, round: Round, fromUnion?: Row[]): Promise<boolean> {
    try {
      let rows = fromUnion && this.#readings.restore(fromUnion)
      if (!rows) {
        rows = await feed.published.rows(round.signal)
        if (fromUnion) this.#readings.learn(fromUnion, rows)
      }
      feed.update(rows)
      round.settled(feed)
      return true
    } catch (error) {
      if (round.signal.aborted || isTransient(error)) throw error
      round.failed(error)
      feed.fail()
      round.settled(feed)
      return false
    }
  }
}
