const listening = new WeakMap<AbortSignal, { callbacks: Set<() => void>; tell: () => void }>()

/**
 * Calls back when the signal aborts, until the returned function is called. All calls that share a
 * signal share one listener on it, since Node warns of a leak at the eleventh.
 */
export function onAbort(signal: AbortSignal | undefined, callback: () => void): () => void {
  if (!signal) return () => {}
  let entry = listening.get(signal)
  if (!entry) {
    const callbacks = new Set<() => void>()
    entry = { callbacks, tell: () => callbacks.forEach(each => each()) }
    listening.set(signal, entry)
  }
  const { callbacks, tell } = entry
  if (callbacks.add(callback).size === 1) signal.addEventListener('abort', tell)
  return () => {
    if (callbacks.delete(callback) && callbacks.size === 0) signal.removeEventListener('abort', tell)
  }
}

/** Waits for `work`, but no longer than this, nor past an abort. Gives `undefined` if it stopped waiting. */
export async function waitFor<T>(
  work: Promise<T>,
  milliseconds: number | undefined,
  signal?: AbortSignal,
): Promise<{ value: T } | undefined> {
  let giveUp!: () => void
  const givenUp = new Promise<undefined>(resolve => (giveUp = () => resolve(undefined)))
  const timer = milliseconds === undefined ? undefined : setTimeout(giveUp, milliseconds)
  const stopListening = onAbort(signal, giveUp)
  if (signal?.aborted) giveUp()
  try {
    return await Promise.race([work.then(value => ({ value })), givenUp])
  } finally {
    clearTimeout(timer)
    stopListening()
  }
}
