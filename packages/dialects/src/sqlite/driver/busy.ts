/** The calls in this process that are waiting for a file's lock, oldest first. */
const waiting = new Map<string, Set<() => void>>()

const LONGEST_POLL = 25

export function isBusy(error: unknown): boolean {
  const code = (error as { code?: unknown } | null)?.code
  return code === 'SQLITE_BUSY' || code === 'SQLITE_BUSY_RECOVERY'
}

/**
 * Tries again until the lock is free. SQLite's own wait would block the event loop, and so the very
 * handle that holds the lock.
 */
export function retryWhileBusy<T>(file: string, patience: number, attempt: () => T): Promise<T> {
  const queue = waiting.get(file) ?? new Set()
  waiting.set(file, queue)
  return new Promise((resolve, reject: (error: Error) => void) => {
    let timer: ReturnType<typeof setTimeout> | undefined
    let waited = 0
    const leave = (): void => {
      clearTimeout(timer)
      queue.delete(retry)
      if (queue.size === 0) waiting.delete(file)
    }
    const retry = (): void => {
      try {
        resolve(attempt())
        leave()
      } catch (error) {
        if (isBusy(error) && waited < patience) return
        leave()
        reject(error as Error)
      }
    }
    const poll = (delay: number): void => {
      timer = setTimeout(() => {
        waited += delay
        retry()
        if (queue.has(retry)) poll(Math.min(delay + 1, LONGEST_POLL))
      }, delay)
    }
    queue.add(retry)
    poll(1)
  })
}

/** Lets waiters in at once, before the handle that has just let go can take the lock again. */
export function wakeWaiters(file: string): void {
  if (waiting.size > 0) for (const retry of [...(waiting.get(file) ?? [])]) retry()
}
