import type { Row } from '@badger-sql/core'
import type { Id } from '../chain/types.js'
import { LiveError } from '../wire/errors.js'
import type { SubscriptionRequest } from '../wire/messages.js'
import type { LocalWork } from './local-work.js'
import type { Mirror } from './mirror.js'
import type { Stream, Subscriber } from './stream.js'

/** One subscription: it feeds the stream's rows into a mirror, until it is stopped or fails. */
export class ActiveSubscription implements Subscriber {
  started = false
  /** Settles when the first rows are in the table. */
  readonly ready: Promise<void>
  #starting: { resolve(): void; reject(error: unknown): void } | undefined
  #ended = false

  constructor(
    readonly request: SubscriptionRequest,
    readonly mirror: Mirror,
    readonly client: { stream: Stream; local: LocalWork },
    readonly onEnd: () => void,
  ) {
    this.ready = new Promise((resolve, reject) => (this.#starting = { resolve, reject }))
  }

  snapshot(rows: Row[]): void {
    if (this.#ended) return
    this.started = true
    this.mirror.copy.drop(this)
    this.mirror.copy.change(this, rows, [])
    void this.client.local.sync(this.mirror).then(() => {
      if (this.#ended) return
      this.#starting?.resolve()
      this.#starting = undefined
    })
  }

  change(written: Row[], removed: Id[]): void {
    if (this.#ended) return
    this.mirror.copy.change(this, written, removed)
    void this.client.local.sync(this.mirror)
  }

  fail(error: unknown): void {
    if (this.#ended) return
    void this.#end(error instanceof LiveError, this.started)
    if (this.#starting) this.#starting.reject(error)
    else this.client.local.onError(error)
  }

  async stop(): Promise<void> {
    if (!this.#ended) await this.#end(false, true)
  }

  /** Ends it, and leaves its rows in the table. */
  close(): void {
    void this.#end(false, false)
    this.#starting?.reject(new LiveError('closed', 'The client was closed before the first rows came'))
  }

  async #end(serverKnows: boolean, removesRows: boolean): Promise<void> {
    this.#ended = true
    this.onEnd()
    if (removesRows) this.mirror.copy.drop(this)
    const removal = removesRows && this.client.local.sync(this.mirror)
    this.client.stream.remove(this, serverKnows)
    await removal
  }
}
