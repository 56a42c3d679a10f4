// Before a call sends anything, it settles the doubts that fitting its values has raised.
import type { Session } from '../execution/session.js'
import { boundOf } from '../sql/bound.js'
import { allOf, andThen, type MaybePromise } from '../support/maybe-promise.js'
import { takeDoubts, type Doubts, type Home, type Sampled } from '../values/doubts.js'
import type { DriverResult } from '../engine/driver.js'

/** Sends a call whose values have been fitted. */
export type Sender<T> = () => MaybePromise<T>

/** One fitting by stale types, one by fresh types with a spelling yet to learn, and one with both. */
const MOST_FITTINGS = 3

function ask(session: Session, text: string): MaybePromise<DriverResult> {
  return session.lookUp(boundOf(session.executor.lookups.compile(text), []))
}

/** A result with no rows shows a table's types in one round trip, where the catalogue takes several. */
function checkTypes(session: Session, { parts, stored }: Home): MaybePromise<void> {
  const { catalogue, library } = session.executor
  if (stored.restricted) return catalogue.forgetTable(parts)
  const { namespace } = session
  const result = ask(session, `SELECT * FROM ${library.names.quoteParts(parts)} WHERE 1 = 0`)
  return andThen(result, ({ columns }) => catalogue.compare(parts, columns, namespace))
}

function learnSpelling(session: Session, column: Sampled): MaybePromise<boolean> {
  const { dialect, names } = session.executor.library
  const { parts, stored } = column.home!
  const started = performance.now()
  const result = ask(
    session,
    dialect.textTimes!.sample(names.quoteParts(parts), names.quotePart(column.real!), stored),
  )
  return andThen(result, ({ rows = [] }) =>
    column.learn(
      rows.map(row => row[0]),
      performance.now() - started,
    ),
  )
}

/** Gives true if the values must be fitted again. */
function settle(session: Session, { types, keys, spellings }: Doubts): MaybePromise<boolean> {
  const { catalogue } = session.executor
  const { version } = catalogue
  for (const home of keys) home.forget()
  const checks = allOf([...types].map(home => checkTypes(session, home)))
  return andThen(checks, () => {
    if (catalogue.version !== version) return true
    return andThen(allOf([...spellings].map(column => learnSpelling(session, column))), changes =>
      changes.includes(true),
    )
  })
}

/**
 * Gives what `fit` makes of what `know` gives, once what it relied on has been confirmed. `fit` may be run
 * again, so it must send nothing. Only a change or a refusal of a value, or a time, costs a statement.
 */
export function confirmed<Known, T>(
  session: Session,
  know: () => MaybePromise<Known>,
  fit: (known: Known) => T,
  round = 1,
): MaybePromise<T> {
  const known = know()
  return known instanceof Promise
    ? known.then(learnt => fitOnce(session, learnt, know, fit, round))
    : fitOnce(session, known, know, fit, round)
}

function fitOnce<Known, T>(
  session: Session,
  known: Known,
  know: () => MaybePromise<Known>,
  fit: (known: Known) => T,
  round: number,
): MaybePromise<T> {
  let fitted: T | undefined
  let failure: { error: unknown } | undefined
  takeDoubts()
  try {
    fitted = fit(known)
  } catch (error) {
    failure = { error }
  }
  const doubts = takeDoubts()
  if (!doubts || round === MOST_FITTINGS) return outcome(fitted, failure)
  if (round > 1) for (const settled of [doubts.types, doubts.keys]) settled.clear()

  const next = (changed: boolean): MaybePromise<T> =>
    changed ? confirmed(session, know, fit, round + 1) : outcome(fitted, failure)
  // A value that was refused is the caller's mistake, even if the database cannot be asked just now.
  const fail = (error: unknown): T => outcome<T>(undefined, failure ?? { error })
  let settling: MaybePromise<boolean>
  try {
    settling = settle(session, doubts)
  } catch (error) {
    return fail(error)
  }
  return settling instanceof Promise ? settling.then(next, fail) : next(settling)
}

function outcome<T>(fitted: T | undefined, failure: { error: unknown } | undefined): T {
  if (failure) throw failure.error
  return fitted as T
}
