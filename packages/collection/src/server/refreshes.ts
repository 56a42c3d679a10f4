import { ConfigError } from '@badger-sql/core'

/** Chooses the connections that `refresh` is for. */
export type ContextTest = (context: unknown) => unknown

/** The calls of `refresh` that come while a connection is being opened, whose `context` may have answered too early. */
export class Refreshes {
  readonly #watchers = new Set<ContextTest[]>()

  constructor(readonly onError: (error: unknown) => void) {}

  /** Gives the test in a form that never throws. One that fails has not shown that the user still has access. */
  announce(test: ContextTest): ContextTest {
    if (typeof test !== 'function') throw new ConfigError('refresh() takes a function that tests a context')
    const safe: ContextTest = context => {
      try {
        return test(context)
      } catch (error) {
        this.onError(error)
        return true
      }
    }
    for (const tests of this.#watchers) tests.push(safe)
    return safe
  }

  /** `work` can ask whether a `refresh` since its start has been for a context. */
  async watching<T>(work: (isOutdated: (context: unknown) => boolean) => Promise<T>): Promise<T> {
    const tests: ContextTest[] = []
    this.#watchers.add(tests)
    try {
      return await work(context => tests.some(test => test(context)))
    } finally {
      this.#watchers.delete(tests)
    }
  }
}
