import { describe, it } from 'vitest'
import { TARGETS, targetsOf } from './servers/selection.js'

/** The targets of this run: `{ name, engine, server, family, serverUrl, createDatabase() }`. */
export const targets = targetsOf(JSON.parse(process.env.BADGER_TEST_RUN))

/**
 * Calls `define(target)` inside a `describe` for each target, or each that `concerns` accepts.
 * A target that is not part of this run shows as skipped.
 */
export function eachTarget(define, concerns = () => true) {
  for (const { name } of TARGETS.filter(concerns)) {
    const target = targets.find(candidate => candidate.name === name)
    describe(name, () => (target ? define(target) : void it.skip('is not part of this run')))
  }
}
