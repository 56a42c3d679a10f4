import type { Row } from '@badger-sql/core'
import type { Id } from '../chain/types.js'
import { LiveError } from '../wire/errors.js'
import type { SubscriptionRequest } from '../wire/messages.js'
import type { LocalWork } from './local-work.js'
import type { Mirror } from './mirror.js'
import type { Stream, Subscriber } from './stream.js'
import { pause } from './transport.js'

/** Each try costs new snapshots of all the client's subscriptions, so the shortest pauses are skipped. */
const FIRST_PAUSE_STEP = 3

/** The server failed, and did not refuse, so the same request may work later. */
const mayPass = (error: unknown): boolean =>
  error instanceof LiveError && (error.code === 'internal' || error.code === 'unavailable')

/** One subscription: it feeds the stream's rows into a mirror, until it is stopped or refused. */
export class ActiveSubscription implements Subscriber {
  started = false
  /** Settles when the first rows are in the table. */
  readonly ready: Promise<void>
  #starting: { resolve(): void; reject(error: unknown): void } | undefined
  readonly #end = new AbortController()
  /** How often it has failed on the server since it last had rows. */
  #failures = 0

  constructor(
    readonly request: SubscriptionRequest,
    readonly mirror: Mirror,
    readonly client: { stream: Stream; local: LocalWork },
    readonly onEnd: () => void,
  ) {
    this.ready = new Promise((resolve, reject) => (this.#starting = { resolve, reject }))
  }

  get #ended(): boolean {
    return this.#end.signal.aborted
  }

  snapshot(rows: Row[]): void {
    if (this.#ended) return
    this.#failures = 0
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
    if (!this.#starting && mayPass(error)) return void this.#tryAgain(error)
    void this.#finish(error instanceof LiveError, this.started)
    if (this.#starting) this.#starting.reject(error)
    else this.client.local.onError(error)
  }

  /** Its rows go meanwhile, since the failure may be that the user has lost access to them. */
  async #tryAgain(error: unknown): Promise<void> {
    if (this.#failures === 0) this.client.local.onError(error)
    void this.#removeRows()
    this.client.stream.suspend(this)
    await pause(FIRST_PAUSE_STEP + this.#failures++, this.#end.signal)
    if (!this.#ended) this.client.stream.add(this)
  }

  async stop(): Promise<void> {
    if (!this.#ended) await this.#finish(false, true)
  }

  /** Ends it, and leaves its rows in the table. */
  close(): void {
    void this.#finish(false, false)
    this.#starting?.reject(new LiveError('closed', 'The client was closed before the first rows came'))
  }

  async #finish(serverKnows: boolean, removesRows: boolean): Promise<void> {
    this.#end.abort()
    this.onEnd()
    const removal = removesRows && this.#removeRows()
    this.client.stream.remove(this, serverKnows)
    await removal
  }

  #removeRows(): Promise<void> {
    this.mirror.copy.drop(this)
    return this.client.local.sync(this.mirror)
  }
}
