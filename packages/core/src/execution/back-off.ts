import { delay } from '../support/maybe-promise.js'
import { waitFor } from './aborting.js'

const LONGEST_BACKOFF = 250

/** Pauses before a transaction is tried again, for a random time, so that two which clashed do not meet again. */
export async function backOff(attempt: number, signal: AbortSignal | undefined): Promise<void> {
  await waitFor(delay(Math.random() * Math.min(LONGEST_BACKOFF, 4 * 2 ** attempt)), undefined, signal)
  signal?.throwIfAborted()
}
