import type { Row } from '@badger-sql/core'
import type { Id } from '../chain/types.js'
import type { Operation, SubscriptionRequest } from '../wire/messages.js'
import { decode } from '../wire/values.js'

/** Far above any counter, so that a new row sorts last, as it will with its real id. */
const FIRST_NUMBER = 2 ** 52
const NUMBERS_IN_A_MILLISECOND = 1024

/** One write, with the client's guess at what it will do. Ids are kept as their text on the wire. */
export interface Write {
  readonly key: string
  /** Its place among the user's writes, which is also the temporary id of an inserted row. */
  readonly number: number
  readonly madeAt: Date
  readonly collection: string
  readonly subscriptions: SubscriptionRequest[]
  readonly type: Operation['type']
  /** The values that the server is sent. */
  readonly data: Row
  /** The values that only this client has. */
  readonly local: Row
  /** The rows that it is for. They follow an inserted row to its real id. */
  readonly ids: Set<string>
  /** The whole row of an insert, with its defaults. */
  readonly row: Row
  /** Rows that look like an insert's, and are known not to be it. */
  readonly lookalikes: Set<string>
}

/** The ids are sorted, so that every tab sends the same request, which is what the server's receipt is for. */
export function operationOf({ type, data, ids: texts }: Write): Operation {
  if (type === 'insert') return { type, data }
  const ids = [...texts].sort().map(decode) as Id[]
  return type === 'update' ? { type, ids, data } : { type, ids }
}

/** Numbers writes by the clock and by chance, so that tabs which share storage need no counter in common. */
export class Numbering {
  #last = 0

  next(): number {
    const chance = Math.floor(Math.random() * NUMBERS_IN_A_MILLISECOND)
    const now = FIRST_NUMBER + Date.now() * NUMBERS_IN_A_MILLISECOND + chance
    return (this.#last = Math.max(this.#last + 1, now))
  }

  /** Later writes come after this one, even if the clock has been put back. */
  pass(number: number): void {
    this.#last = Math.max(this.#last, number)
  }
}
