import type { Dialect, IsolationLevel, TransactionMode } from '../engine/dialect.js'
import { QueryError, TransactionError } from '../errors.js'
import type { CompiledSql } from '../sql/compiled-sql.js'

/** From the weakest to the strongest. */
export const ISOLATION_LEVELS: readonly IsolationLevel[] = [
  'read uncommitted',
  'read committed',
  'repeatable read',
  'serializable',
]

/** `SET STATEMENT` and `ANALYZE` run the statement that follows them. */
const WRITES_NOTHING = /^(?:SET(?! STATEMENT\b)|(?:DESCRIBE|DESC|EXPLAIN)(?! ANALYZE\b))\b/

/** What is needed here of a transaction. */
interface Enclosing {
  readonly mode: TransactionMode
  readonly parent: Enclosing | undefined
  readonly autoRollback: boolean
  unmetOption: keyof TransactionMode | undefined
}

/** The outermost one with `autoRollback`. Until that commits, nothing that is done inside it is saved. */
function trialAround(transaction: Enclosing | undefined): Enclosing | undefined {
  if (!transaction) return undefined
  return trialAround(transaction.parent) ?? (transaction.autoRollback ? transaction : undefined)
}

/**
 * The mode that a nested transaction runs in. It may ask for another than its parent's only where all
 * is to be rolled back. If the database cannot give what it asks, that rollback becomes certain.
 */
export function nestedMode(asked: TransactionMode, parent: Enclosing, dialect: Dialect): TransactionMode {
  const { isolation, readOnly } = asked
  const { mode } = parent
  const changesAccess = readOnly !== undefined && readOnly !== (mode.readOnly ?? false)
  if (!changesAccess && (isolation === undefined || isolation === mode.isolation)) return mode
  const trial = trialAround(parent)
  if (!trial) {
    throw new TransactionError(
      'A nested transaction cannot change "isolation" or "readOnly". Set them on the outermost.',
    )
  }
  if (changesAccess && mode.readOnly)
    throw new TransactionError('A nested transaction cannot switch off "readOnly" of the one around it')
  // It throws for a mode that the engine would refuse in an outermost transaction.
  dialect.begin(asked)
  const strength = (level: IsolationLevel | undefined): number => ISOLATION_LEVELS.indexOf(level!)
  if (strength(isolation) > strength(mode.isolation)) trial.unmetOption ??= 'isolation'
  if (!changesAccess || !readOnly) return mode
  if (!dialect.readOnlySavepoint) trial.unmetOption ??= 'readOnly'
  return { ...mode, readOnly }
}

export function refusedCommit(option: keyof TransactionMode): TransactionError {
  return new TransactionError(
    `The transaction was rolled back instead of committed: a nested one asked for "${option}", which was ` +
      'not in force. Set it on the outermost transaction.',
  )
}

/** Stands in for a database that cannot make a savepoint read-only. */
export function refuseWrite({ kind, analysis, sql }: CompiledSql): void {
  if (kind === 'read' || WRITES_NOTHING.test(analysis.opening)) return
  throw new QueryError(`${analysis.opening.split(' ')[0]} cannot run in a read-only transaction`, {
    query: sql,
  })
}
