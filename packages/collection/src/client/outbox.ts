import type { Id, Saved } from '../chain/types.js'
import { LiveError } from '../wire/errors.js'
import { randomKey, RETRY_WRITES_FOR, VERSION } from '../wire/messages.js'
import type { Operation, SubscriptionRequest, WriteRequest, WriteResponse } from '../wire/messages.js'
import { decode } from '../wire/values.js'
import type { Stream } from './stream.js'
import { pause, type Post } from './transport.js'

const ANSWER_TIMEOUT = 30_000
/** How long a write that the server has accepted keeps its caller waiting for the rows that show it. */
const ROWS_TIMEOUT = 5000

/** A write that shows locally, and is on its way to the server. */
export interface Outgoing {
  readonly collection: string
  readonly subscriptions: SubscriptionRequest[]
  /** Asked when its turn comes, since it may be for a row whose id an earlier write has only then got. */
  operation(): Operation
  accepted(id: Id | undefined): Promise<void> | undefined
  /** The server's rows show it, or it was refused: either way the local guess goes. */
  withdraw(): Promise<void>
  /** Keeps arriving rows back until the function that it returns is called. */
  hold(): () => void
}

interface Entry {
  write: Outgoing
  key: string
  /** The stream has carried its effects. */
  shown: boolean
  /** Set once it is accepted: the stream that will say so, if any, and how to tell its caller. */
  accepted?: { stream: string | undefined; finish(): void }
}

/** Sends writes one at a time and in order, each until the server has answered. */
export class Outbox {
  readonly #entries = new Map<string, Entry>()
  readonly #closed = new AbortController()
  #last: Promise<unknown> = Promise.resolve()

  constructor(
    readonly post: Post,
    readonly stream: Stream,
  ) {}

  /** Resolves when the write has been accepted, and the local rows are the server's. */
  async send(write: Outgoing): Promise<Saved> {
    const entry: Entry = { write, key: randomKey(), shown: false }
    this.#entries.set(entry.key, entry)
    const delivery = this.#last.then(() => this.#deliver(entry))
    this.#last = delivery.catch(() => {})
    let answer: { saved: Saved; stream: string | undefined }
    try {
      answer = await delivery
    } catch (error) {
      this.#entries.delete(entry.key)
      await write.withdraw()
      throw error
    }
    await new Promise<void>(resolve => {
      const timer = setTimeout(resolve, ROWS_TIMEOUT)
      entry.accepted = { stream: answer.stream, finish: () => resolve(clearTimeout(timer)) }
      this.review()
    })
    return answer.saved
  }

  async #deliver({ write, key }: Entry): Promise<{ saved: Saved; stream: string | undefined }> {
    const { signal } = this.#closed
    const { collection, subscriptions } = write
    const request = { version: VERSION, ...write.operation(), key, collection, subscriptions }
    const deadline = Date.now() + RETRY_WRITES_FOR
    for (let failures = 0; !signal.aborted; failures++) {
      const stream = this.stream.id
      // The new row could arrive before its id does, and show beside the local one.
      const release = request.type === 'insert' && failures === 0 ? write.hold() : undefined
      try {
        const { streamed, ...saved } = await this.#attempt({ ...request, stream })
        await write.accepted(saved.id)
        return { saved, stream: streamed ? stream : undefined }
      } catch (error) {
        if (error instanceof LiveError) throw error
      } finally {
        release?.()
      }
      await pause(failures, signal)
      if (Date.now() > deadline)
        throw new LiveError(
          'unavailable',
          'The server has not answered for a day. The write may have been applied.',
        )
    }
    throw new LiveError(
      'closed',
      'The client was closed before the server answered. The write may have been applied.',
    )
  }

  async #attempt(request: WriteRequest): Promise<WriteResponse> {
    const attempt = new AbortController()
    const abort = (): void => attempt.abort()
    const timer = setTimeout(abort, ANSWER_TIMEOUT)
    this.#closed.signal.addEventListener('abort', abort)
    try {
      return decode(await (await this.post(request, attempt.signal)).text()) as WriteResponse
    } finally {
      clearTimeout(timer)
      this.#closed.signal.removeEventListener('abort', abort)
    }
  }

  /** A snapshot that is asked for after a write was accepted shows that write. */
  opening(): () => void {
    const covered = [...this.#entries.values()].filter(({ accepted }) => accepted)
    return () => {
      for (const entry of covered) entry.shown = true
      this.review()
    }
  }

  applied(key: string): void {
    const entry = this.#entries.get(key)
    if (entry) entry.shown = true
    this.review()
  }

  /** Ends the writes that the server's rows now show, and asks for new snapshots if one would wait in vain. */
  review(): void {
    const { state, id } = this.stream
    let waitsInVain = false
    for (const { write, key, shown, accepted } of this.#entries.values()) {
      if (!accepted) continue
      if (shown || state === 'idle') {
        this.#entries.delete(key)
        void write.withdraw().then(() => accepted.finish())
      } else {
        // Another process took the write, or the stream that was to confirm it has ended.
        waitsInVain ||= state === 'live' && accepted.stream !== id
      }
    }
    if (waitsInVain) this.stream.restart()
  }

  /** Resolves when every unanswered write has been given up. */
  async close(): Promise<void> {
    this.#closed.abort()
    await this.#last
  }
}
