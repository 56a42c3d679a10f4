import { ConnectionError, TimeoutError, TransactionError } from '../errors.js'
import { ignore, onNextTurn } from '../support/maybe-promise.js'
import { onAbort } from './aborting.js'

/** How long a stopped call may take to learn how its statement ended, before it rejects regardless. */
const OVERDUE_AFTER = 430

/** What bounds a call. */
export interface Limits {
  signal?: AbortSignal
  timeout?: number
}

export interface DeadlineHooks {
  onStop?: () => void
  /** The caller is told of a failure, while the work goes on behind it. */
  onOverdue?: (error: unknown) => void
}

/** What a call has done that its caller must hear of, should it reject: `unknown` once a write or commit is sent. */
type Outcome = 'unknown' | 'committed' | undefined

const running = new WeakMap<AbortSignal, Deadline>()

export function unknownOutcome(reason: unknown): ConnectionError {
  return new ConnectionError(
    'The call was stopped, and the server did not say in time how it ended. ' +
      'A write may or may not have been saved, so check before repeating it.',
    { cause: reason },
  )
}

export function stoppedAfterCommit(reason: unknown): TransactionError {
  return new TransactionError('The transaction was committed, but was stopped before its callbacks ended', {
    cause: reason,
  })
}

/** The deadline of the call that is under way with this signal. Whatever is given that signal is a step of it. */
export const deadlineOf = (signal: AbortSignal | undefined): Deadline | undefined =>
  signal && running.get(signal)

export function noteOutcome(signal: AbortSignal | undefined, outcome: Outcome): void {
  const deadline = deadlineOf(signal)
  if (deadline) deadline.outcome = outcome
}

/** One call's signal and timeout as a single signal, and the promise that the call ends soon after it aborts. */
export class Deadline {
  outcome: Outcome
  readonly #controller = new AbortController()
  readonly signal: AbortSignal = this.#controller.signal
  readonly #stopForwarding: () => void
  #timer: ReturnType<typeof setTimeout> | undefined
  #isOverdue = false
  #giveUp = ignore

  /** `end` must be called. */
  constructor(
    { signal, timeout }: Limits,
    private readonly hooks: DeadlineHooks = {},
  ) {
    signal?.throwIfAborted()
    if (timeout !== undefined) {
      // Made now, while the stack still holds the caller.
      const error = new TimeoutError(`The call was stopped after its timeout of ${timeout} ms`)
      this.#timer = setTimeout(() => this.#stop(error), timeout)
    }
    this.#stopForwarding = onAbort(signal, () => this.#stop(signal!.reason))
    running.set(this.signal, this)
  }

  #stop(reason: unknown): void {
    if (this.signal.aborted) return
    clearTimeout(this.#timer)
    this.#timer = setTimeout(() => {
      this.#isOverdue = true
      this.#giveUp()
    }, OVERDUE_AFTER)
    this.#controller.abort(reason)
    this.hooks.onStop?.()
  }

  #overdueError(): unknown {
    const reason: unknown = this.signal.reason
    if (!this.outcome) return reason
    return this.outcome === 'unknown' ? unknownOutcome(reason) : stoppedAfterCommit(reason)
  }

  /** Waits for one piece of work at a time, until the call is overdue. */
  async keep<T>(work: Promise<T>): Promise<T> {
    const ended = await new Promise<{ value: T } | undefined>((resolve, reject) => {
      work.then(value => resolve({ value }), reject)
      this.#giveUp = () => resolve(undefined)
      if (this.#isOverdue) onNextTurn(this.#giveUp)
    })
    if (ended) return ended.value
    const error = this.#overdueError()
    this.hooks.onOverdue?.(error)
    throw error
  }

  end(): void {
    clearTimeout(this.#timer)
    this.#stopForwarding()
    running.delete(this.signal)
  }
}
