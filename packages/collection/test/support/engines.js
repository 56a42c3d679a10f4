import { connect } from '@badger-sql/core'
import { eachTarget } from '@badger-sql/test/targets'
import { describe } from 'vitest'

/** Calls `define({ family, open })` for each target of the run, and for sql.js. `open` gives an empty database. */
export function eachEngine(define) {
  eachTarget(({ family, createDatabase }) =>
    define({ family, open: async config => connect({ database: await createDatabase(), ...config }) }),
  )
  describe('sqljs', () =>
    define({ family: 'sqlite', open: async config => connect({ database: 'sqljs:memory', ...config }) }))
}
