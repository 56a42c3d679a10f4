import { ignore, type MaybePromise } from '../support/maybe-promise.js'
import { Gate } from './gate.js'

/** Keeps a transaction's calls in the order in which they were made, when one must look something up first. */
export class CallOrder {
  readonly #queue = new Gate()
  #isSending = false

  /** An earlier call has yet to send its statement. */
  get isHeld(): boolean {
    return this.#queue.isFull && !this.#isSending
  }

  /** Calls `send` after the lookup and after all earlier calls. What it sends at once does not wait again. */
  async after<Learnt, T>(
    lookup: Promise<Learnt> | undefined,
    send: (learnt: Learnt) => MaybePromise<T>,
  ): Promise<T> {
    // It may fail while the earlier calls are still waited for.
    lookup?.catch(ignore)
    await this.#queue.enter()
    let sent: MaybePromise<T>
    try {
      const learnt = (await lookup) as Learnt
      this.#isSending = true
      sent = send(learnt)
    } finally {
      this.#isSending = false
      this.#queue.leave()
    }
    return await sent
  }
}
