import { LONGEST_TIMER } from '../connection/url-keys.js'
import type { Reach } from '../sql/piece.js'
import { ConfigError } from '../errors.js'
import { andFinally, ignore, type MaybePromise } from '../support/maybe-promise.js'
import { checkKeys } from '../support/messages.js'
import { waitFor } from './aborting.js'
import { Deadline, deadlineOf, type DeadlineHooks, type Limits } from './deadline.js'

/** The options of every call that takes options. */
export interface CallOptions extends Reach {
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

export function checkLimits({ signal, timeout }: Limits): void {
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function') {
    throw new ConfigError('"signal" must be an AbortSignal')
  }
  if (timeout !== undefined && !(typeof timeout === 'number' && timeout > 0 && timeout <= LONGEST_TIMER)) {
    throw new ConfigError(`"timeout" must be a number of milliseconds above 0, up to ${LONGEST_TIMER}`)
  }
}

export function checkOptions(options: CallOptions, known = CALL_OPTIONS): void {
  checkKeys(options, known, 'option')
  checkLimits(options)
  if (options.replica !== undefined && typeof options.replica !== 'boolean')
    throw new ConfigError('"replica" must be true or false')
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

/** Runs all the steps of a call under one deadline, which they see as their signal. */
export function withDeadline<Options extends Limits, T>(
  options: Options,
  work: (options: Options) => MaybePromise<T>,
  hooks?: DeadlineHooks,
): MaybePromise<T> {
  if (options.timeout === undefined && (!options.signal || deadlineOf(options.signal))) return work(options)
  const deadline = new Deadline(options, hooks)
  const run = (): MaybePromise<T> => {
    const result = work({ ...options, signal: deadline.signal, timeout: undefined })
    return result instanceof Promise ? deadline.keep(result) : result
  }
  return andFinally(run, () => deadline.end())
}
