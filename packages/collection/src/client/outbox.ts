import type { Id, Saved } from '../chain/types.js'
import { LiveError } from '../wire/errors.js'
import { RETRY_WRITES_FOR, VERSION, type WriteRequest, type WriteResponse } from '../wire/messages.js'
import { decode, encode } from '../wire/values.js'
import type { StoredWrites } from './stored-writes.js'
import type { Stream } from './stream.js'
import { pause, sleep, type Post } from './transport.js'
import { operationOf, type Write } from './write.js'

const ANSWER_TIMEOUT = 30_000
/** A request that was sent before the server came back may be on a dead connection, and gets only this much longer. */
const LAST_CHANCE = 2000
/** How long a write that the server has accepted keeps its caller waiting for the rows that show it. */
const ROWS_TIMEOUT = 5000

/** How a write shows in the local table. */
export interface Effects {
  accepted(id: Id | undefined): Promise<void> | undefined
  /** The server's rows show it, or it was refused: either way the local guess goes. */
  withdraw(): Promise<void>
  /** Keeps arriving rows back, for a short while at most, until the function that it returns is called. */
  hold(): () => void
}

interface Entry {
  write: Write
  effects: Effects
  resolve(saved: Saved): void
  reject(error: LiveError): void
  release?: () => void
  /** The stream has carried its effects. */
  shown: boolean
  /** Set once it is accepted: the stream that will say so, if any, and how to tell its caller. */
  accepted?: { stream: string | undefined; finish(): void }
}

/** Sends writes one at a time and in order, each until the server has answered. */
export class Outbox {
  readonly #entries = new Map<string, Entry>()
  /** Those that have no answer yet, in order. */
  readonly #waiting: Entry[] = []
  readonly #closed = new AbortController()
  #woken = new AbortController()
  #sending: Promise<void> | undefined

  constructor(
    readonly post: Post,
    readonly stream: Stream,
    readonly stored: StoredWrites | undefined,
    readonly onPending: (count: number) => void,
  ) {}

  get pending(): number {
    return this.#waiting.length
  }

  isPending(collection: string, id: Id): boolean {
    const text = encode(id)
    return this.#waiting.some(({ write }) => write.collection === collection && write.ids.has(text))
  }

  /** The writes in storage that it does not have: those of an earlier page, or of another tab. */
  strays(): Write[] {
    return this.stored?.load().filter(({ key }) => !this.#entries.has(key)) ?? []
  }

  /** Stores a new write. Another tab may have sent and removed the insert of its row, which it needs after a reload. */
  keep(write: Write): void {
    if (!this.stored) return
    for (const { write: earlier } of write.type === 'insert' ? [] : this.#waiting)
      if (earlier.type === 'insert' && write.ids.has(encode(earlier.row.id))) this.stored.keep(earlier)
    this.stored.keep(write)
  }

  /** Resolves when the write has been accepted, and the local rows are the server's. */
  send(write: Write, effects: Effects): Promise<Saved> {
    return new Promise((resolve, reject) => {
      const entry: Entry = { write, effects, resolve, reject, shown: false }
      const place = this.#waiting.findLastIndex(earlier => earlier.write.number <= write.number) + 1
      this.#entries.set(write.key, entry)
      this.#waiting.splice(place, 0, entry)
      this.onPending(this.pending)
      // Later, so that the application's `fetch` is never called before `liveClient` has returned.
      this.#sending ??= Promise.resolve().then(() => this.#sendAll())
    })
  }

  /** The server is there, so waiting writes need not sleep out their pause. */
  wake(): void {
    this.#woken.abort()
  }

  async #sendAll(): Promise<void> {
    for (let failures = 0; this.#waiting.length > 0;) {
      const { signal } = (this.#woken = new AbortController())
      if (await this.#deliver(this.#waiting[0]!)) failures = 0
      else await pause(failures++, signal, this.#closed.signal)
    }
    this.#sending = undefined
  }

  /** Tries once, and tells whether the write has ended. */
  async #deliver(entry: Entry): Promise<boolean> {
    const { write, effects } = entry
    const { key, collection, subscriptions } = write
    const stream = this.stream.id
    let answer: { saved: Saved; streamed: boolean }
    try {
      this.#checkSendable(write)
      // The new row could arrive before its id does.
      if (write.type === 'insert') entry.release ??= effects.hold()
      const request = { version: VERSION, ...operationOf(write), key, collection, subscriptions, stream }
      const { streamed, ...saved } = await this.#attempt(request)
      answer = { saved, streamed }
    } catch (error) {
      if (error instanceof LiveError) await this.#refuse(entry, error)
      return error instanceof LiveError
    }
    await this.#accept(entry, answer.saved, answer.streamed ? stream : undefined)
    return true
  }

  #checkSendable(write: Write): void {
    if (this.#closed.signal.aborted) {
      const fate = this.stored ? 'stays in storage, for the next client to send' : 'may have been applied'
      throw new LiveError('closed', `The client was closed before the server answered. The write ${fate}.`)
    }
    const refusal = this.stored?.refusalOf(write)
    if (refusal) throw refusal
    if (Date.now() - write.madeAt.getTime() > RETRY_WRITES_FOR)
      throw new LiveError(
        'unavailable',
        'The server has not answered for six days. The write may have been applied.',
      )
  }

  async #attempt(request: WriteRequest): Promise<WriteResponse> {
    const attempt = new AbortController()
    const ends = [attempt.signal, this.#closed.signal]
    void sleep(ANSWER_TIMEOUT - LAST_CHANCE, this.#woken.signal, ...ends)
      .then(() => sleep(LAST_CHANCE, ...ends))
      .then(() => attempt.abort())
    try {
      return decode(await (await this.post(request, attempt.signal)).text()) as WriteResponse
    } finally {
      attempt.abort()
    }
  }

  async #accept(entry: Entry, saved: Saved, stream: string | undefined): Promise<void> {
    const { write, effects } = entry
    const temporaryId = write.row.id
    await effects.accepted(saved.id)
    if (saved.id !== undefined && saved.id !== temporaryId)
      this.stored?.rename(encode(temporaryId), encode(saved.id))
    this.stored?.settle(write)
    this.#stopWaiting(entry)
    const timer = setTimeout(() => entry.resolve(saved), ROWS_TIMEOUT)
    const finish = (): void => {
      clearTimeout(timer)
      entry.resolve(saved)
    }
    entry.accepted = { stream, finish }
    this.stream.wake()
    this.review()
  }

  async #refuse(entry: Entry, error: LiveError): Promise<void> {
    const { write, effects } = entry
    if (error.code !== 'closed') this.stored?.settle(write, error)
    await effects.withdraw()
    this.#entries.delete(write.key)
    this.#stopWaiting(entry)
    entry.reject(Object.assign(error, { write: { collection: write.collection, ...operationOf(write) } }))
  }

  #stopWaiting(entry: Entry): void {
    entry.release?.()
    this.#waiting.splice(this.#waiting.indexOf(entry), 1)
    this.onPending(this.pending)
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
    for (const { write, effects, shown, accepted } of this.#entries.values()) {
      if (!accepted) continue
      if (shown || state === 'idle') {
        this.#entries.delete(write.key)
        void effects.withdraw().then(() => accepted.finish())
      } else {
        // Another process took the write, or the stream that was to confirm it has ended.
        waitsInVain ||= state === 'live' && (id === undefined || accepted.stream !== id)
      }
    }
    if (waitsInVain) this.stream.restart()
  }

  /** Resolves when every unanswered write has been given up. */
  async close(): Promise<void> {
    this.#closed.abort()
    await this.#sending
  }
}
