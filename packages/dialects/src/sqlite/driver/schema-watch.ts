import type { DriverResult, DriverStatement, DriverValue } from '@badger-sql/core/engine'

/** Ends the driver's own statements, so that a log of the user's can leave them out. */
export const SQLITE_BOOKKEEPING = '/* badger-sql schema watch */'
/** Looking costs as much as a small read, so a tight loop looks no more often than this, in milliseconds. */
const SHORTEST_GAP = 0.1

interface Runnable {
  execute(statement: DriverStatement, values: DriverValue[]): DriverResult
}

function ownRead(text: string): DriverStatement {
  const sql = `${text} ${SQLITE_BOOKKEEPING}`
  return { sql, kind: 'read', reusable: true, typed: true, firstRowOnly: true, withLiterals: () => sql }
}

const VERSION = ownRead('PRAGMA schema_version')
/** Reading a table, unlike the pragma, makes SQLite load a schema that has changed. */
const RELOAD = ownRead('SELECT 1 FROM sqlite_master LIMIT 1')

/** SQLite recompiles a statement without a word when another connection changes its tables. This notices. */
export class SchemaWatch {
  readonly #prepare: (statement: DriverStatement) => Runnable
  #asking: Runnable | undefined
  #version: unknown
  #lookedAt = -Infinity

  constructor(prepare: (statement: DriverStatement) => Runnable) {
    this.#prepare = prepare
  }

  /** Whether what was known of the columns of this statement, and of any other, may be out of date. */
  hasChanged({ kind, sql }: DriverStatement): boolean {
    if (kind !== 'read' && kind !== 'write') return false
    const now = performance.now()
    if (now - this.#lookedAt < SHORTEST_GAP || (kind === 'write' && !/\bRETURNING\b/i.test(sql))) return false
    const version = (this.#asking ??= this.#prepare(VERSION)).execute(VERSION, []).rows![0]![0]
    this.#lookedAt = now
    if (version === this.#version) return false
    this.#prepare(RELOAD).execute(RELOAD, [])
    this.#version = version
    return true
  }
}
