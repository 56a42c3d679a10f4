import { ConfigError, TimeoutError } from '../errors.js'
import { andFinally, ignore, type MaybePromise } from '../support/maybe-promise.js'
import { checkKeys } from '../support/messages.js'
import { onAbort, waitFor } from './aborting.js'

/** The options of every call that takes options. */
export interface CallOptions {
  /** Aborting stops the statement on the server, and the call rejects with the signal's reason. */
  signal?: AbortSignal
  /** Milliseconds for the whole call, after which it is stopped and rejects with a `TimeoutError`. */
  timeout?: number
  /** Sends a read to a replica, or to the primary, whichever it would have gone to. */
  replica?: boolean
  /** Accepted, and without effect: results are always standard. */
  sanitizeResult?: boolean
}

export const CALL_OPTIONS: ReadonlySet<string> = new Set(['signal', 'timeout', 'replica', 'sanitizeResult'])
const LONGEST_TIMER = 2 ** 31 - 1

export function checkOptions(options: CallOptions, known = CALL_OPTIONS): void {
  checkKeys(options, known, 'option')
  const { signal, timeout, replica } = options
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function') {
    throw new ConfigError('"signal" must be an AbortSignal')
  }
  if (timeout !== undefined && !(typeof timeout === 'number' && timeout > 0 && timeout <= LONGEST_TIMER)) {
    throw new ConfigError(`"timeout" must be a number of milliseconds above 0, up to ${LONGEST_TIMER}`)
  }
  if (replica !== undefined && typeof replica !== 'boolean')
    throw new ConfigError('"replica" must be true or false')
}

/** One signal for a call's own signal and its timeout. `end` must be called. */
export function startDeadline({ signal, timeout }: CallOptions): {
  signal: AbortSignal | undefined
  end(): void
} {
  signal?.throwIfAborted()
  if (timeout === undefined) return { signal, end() {} }
  const controller = new AbortController()
  // Made now, while the stack still holds the caller.
  const error = new TimeoutError(`The call was stopped after its timeout of ${timeout} ms`)
  const timer = setTimeout(() => controller.abort(error), timeout)
  const stopForwarding = onAbort(signal, () => controller.abort(signal!.reason))
  return {
    signal: controller.signal,
    end() {
      clearTimeout(timer)
      stopForwarding()
    },
  }
}

/**
 * Waits for what a call must learn before it can send its statement, unless the call is stopped first.
 * The lookup itself goes on, because other calls may share it.
 */
export function unlessStopped<T>(lookup: MaybePromise<T>, options: CallOptions | undefined): MaybePromise<T> {
  if (!(lookup instanceof Promise) || !(options?.signal ?? options?.timeout)) return lookup
  // The call may be refused before anyone listens to it.
  lookup.catch(ignore)
  return withDeadline(options, async ({ signal }) => {
    const learnt = await waitFor(lookup, undefined, signal)
    if (!learnt) throw signal!.reason
    return learnt.value
  })
}

/** Runs all the steps of a call under one timeout, which they see as their signal. */
export function withDeadline<Options extends CallOptions, T>(
  options: Options,
  work: (options: Options) => MaybePromise<T>,
): MaybePromise<T> {
  if (options.timeout === undefined) return work(options)
  const deadline = startDeadline(options)
  return andFinally(
    () => work({ ...options, signal: deadline.signal, timeout: undefined }),
    () => deadline.end(),
  )
}
