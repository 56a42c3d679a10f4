import { ConnectionError } from '@badger-sql/core'
import { defineEngine } from '@badger-sql/core/engine'

/** Calls `after` with what `call` gives, and stays synchronous if `call` is. */
function tap(call, after) {
  const result = call()
  return result instanceof Promise ? result.then(after) : after(result)
}

/**
 * Wraps a real engine so that one call to its driver fails. `plan` says which: `{ at, when, error }`,
 * counted from `arm(plan)`. `when` is `before` or `after` the call takes effect.
 */
export async function faultyEngine(name) {
  const { default: real } = await import(`@badger-sql/engine-${name}`)
  let plan
  const control = {
    /** The calls since `arm`, as SQL or `acquire`. */
    calls: [],
    /** Connections that are out of the driver's pool. */
    held: 0,
    arm(next) {
      plan = next
      control.calls = []
    },
  }

  function intercept(label, call, undo = () => {}) {
    const fault = control.calls.push(label) === plan?.at ? plan : undefined
    const fail = () => {
      throw fault.error === 'lost' ? new ConnectionError('injected fault') : new Error('injected fault')
    }
    if (fault?.when === 'before') fail()
    return tap(call, result => {
      if (!fault) return result
      undo(result)
      fail()
    })
  }

  function wrap(driver) {
    const release = (connection, discard) => {
      control.held--
      driver.release(connection, discard)
    }
    const take = () =>
      tap(
        () => driver.acquire(),
        connection => {
          if (driver.release) control.held++
          return connection
        },
      )
    const overrides = {
      acquire: () => intercept('acquire', take, driver.release && (connection => release(connection, true))),
      release: driver.release && release,
      execute: (connection, statement, values) =>
        intercept(statement.sql, () => driver.execute(connection, statement, values)),
    }
    return new Proxy(driver, {
      get: (_, key) =>
        overrides[key] ?? (typeof driver[key] === 'function' ? driver[key].bind(driver) : driver[key]),
    })
  }

  control.engine = defineEngine({ ...real, open: settings => wrap(real.open(settings)) })
  return control
}
