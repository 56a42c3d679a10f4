import type { QueryEvent } from '../connection/query-event.js'
import { ConfigError } from '../errors.js'
import type { Bound } from '../sql/bound.js'
import type { MaybePromise } from '../support/maybe-promise.js'
import { builtinModule, warn } from '../support/platform.js'

const channel = builtinModule('node:diagnostics_channel')?.tracingChannel<unknown, object>('badger-sql:query')

function print({ sql, values, duration, error }: QueryEvent): void {
  const outcome = error instanceof Error ? `, ${error.name}` : ''
  console.error('[badger-sql] %s %o (%s ms%s)', sql, [...values], duration.toFixed(1), outcome)
}

/** Tells `onQuery`, the debug log and the tracing channel of each statement. */
export class Observer {
  readonly #listeners: ((event: QueryEvent) => unknown)[] = []

  constructor(
    { onQuery, debug }: { onQuery?: (event: QueryEvent) => void; debug?: boolean },
    /** Called when a statement has failed in a way that another program's change of the schema could explain. */
    readonly onMisfit: () => void,
  ) {
    if (onQuery !== undefined && typeof onQuery !== 'function')
      throw new ConfigError('"onQuery" must be a function')
    if (onQuery) this.#listeners.push(onQuery)
    if (debug) this.#listeners.push(print)
  }

  get isActive(): boolean {
    return this.#listeners.length > 0 || channel?.hasSubscribers === true
  }

  watch<T>({ statement, shown, name = statement.name }: Bound, send: () => MaybePromise<T>): Promise<T> {
    const event: QueryEvent = { sql: statement.sql, values: shown, duration: 0 }
    if (name !== undefined) event.name = name
    const timed = async (): Promise<T> => {
      const start = performance.now()
      try {
        return await send()
      } catch (error) {
        event.error = error
        throw error
      } finally {
        event.duration = performance.now() - start
        this.#tell({ ...event })
      }
    }
    return channel?.hasSubscribers ? channel.tracePromise(timed, event) : timed()
  }

  #tell(event: QueryEvent): void {
    const report = (error: unknown): void => warn('onQuery', error)
    for (const listener of this.#listeners) {
      try {
        const result = listener(event)
        if (result instanceof Promise) result.catch(report)
      } catch (error) {
        report(error)
      }
    }
  }
}
