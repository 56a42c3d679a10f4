/** A synchronous driver's answer stays a plain value until the public method wraps it, once. */
export type MaybePromise<T> = T | Promise<T>

/** Calls `next` with the value: at once if it is there, else when it comes. */
export function andThen<T, U>(value: MaybePromise<T>, next: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return value instanceof Promise ? value.then(next) : next(value)
}

/** All the values: at once if they are all there. */
export function allOf<T>(values: MaybePromise<T>[]): MaybePromise<T[]> {
  return values.some(value => value instanceof Promise)
    ? Promise.all(values as Promise<T>[])
    : (values as T[])
}

/** `map`, in which each item waits for the one before. It waits for nothing unless `each` gives a promise. */
export function inTurn<T, U>(
  items: readonly T[],
  each: (item: T, index: number) => MaybePromise<U>,
): MaybePromise<U[]> {
  const results: U[] = []
  const finish = async (pending: Promise<U>): Promise<U[]> => {
    results.push(await pending)
    for (let index = results.length; index < items.length; index++)
      results.push(await each(items[index]!, index))
    return results
  }
  for (let index = 0; index < items.length; index++) {
    const result = each(items[index]!, index)
    if (result instanceof Promise) return finish(result)
    results.push(result)
  }
  return results
}

/** Runs `work`, then `cleanUp`, whether the work returns, throws or settles later. */
export function andFinally<T>(work: () => MaybePromise<T>, cleanUp: () => void): MaybePromise<T> {
  let result: MaybePromise<T> | undefined
  try {
    result = work()
    if (!(result instanceof Promise)) return result
    // `finally` would make three promises where this makes one.
    return result.then(
      value => (cleanUp(), value),
      (error: unknown) => {
        cleanUp()
        throw error
      },
    )
  } finally {
    if (!(result instanceof Promise)) cleanUp()
  }
}

export function ignore(): void {}

export function delay(milliseconds: number): Promise<void> {
  return new Promise(resolve => setTimeout(resolve, milliseconds))
}

/** Runs `callback` after the pending promise jobs, as early as the platform allows. */
export function onNextTurn(callback: () => void): void {
  if (typeof setImmediate === 'function') setImmediate(callback)
  else setTimeout(callback, 0)
}
