import { BadgerError, QueryBuilderError, TransactionError } from '../errors.js'
import { checkOptions, withDeadline, type CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import { CompiledSql } from '../sql/compiled-sql.js'
import { checkSqlText } from '../sql/parse.js'
import { splitScript } from '../sql/split.js'
import { describe } from '../support/messages.js'

interface Step {
  statement: CompiledSql
  line: number
}

async function runSteps(session: Session, steps: Step[], options: CallOptions): Promise<void> {
  for (const { statement, line } of steps) {
    try {
      await session.send({ statement, values: [], shown: [] }, options)
    } catch (error) {
      if (error instanceof BadgerError) error.message += ` (in the statement on line ${line} of the script)`
      throw error
    }
    if (statement.analysis.inserts)
      session.recordInsert({ table: undefined, column: undefined, id: undefined })
  }
}

/** Nothing that a script did to its connection may reach the connection's next user. */
async function runOnOwnConnection(session: Session, steps: Step[], options: CallOptions): Promise<void> {
  const { executor, transaction } = session
  const { link } = transaction!
  let leftOpen: boolean | undefined
  try {
    await runSteps(session, steps, options)
  } finally {
    const kinds = new Set(steps.map(step => step.statement.kind))
    leftOpen = kinds.has('transaction') && link.inTransaction
    const cleanUp = [
      ...(leftOpen ? ['ROLLBACK'] : []),
      ...(kinds.has('other') ? (executor.dialect.afterScript ?? []) : []),
    ]
    if (link.driver.release) link.discard ||= kinds.has('other') || leftOpen === true
    for (const text of cleanUp)
      await (async () => link.execute(executor.plain(text)))().catch(() => (link.discard = true))
  }
  if (leftOpen)
    throw new TransactionError(
      'The script left a transaction open, which was rolled back. End it with COMMIT.',
    )
}

/** Runs many statements on one connection. A script that only reads and writes rows is all or nothing. */
export async function runScript(session: Session, text: string, options: CallOptions = {}): Promise<void> {
  if (typeof text !== 'string') throw new QueryBuilderError(`script() takes SQL text, got ${describe(text)}`)
  checkOptions(options)
  const { dialect } = session.executor
  const steps = Array.from(splitScript(checkSqlText(text), dialect.syntax), ({ text, line }) => ({
    statement: new CompiledSql(text, dialect, { once: true }),
    line,
  }))
  const control = steps.find(step => step.statement.kind === 'transaction')
  const inTransaction = session.transaction !== undefined && session.transaction.level !== 'reserved'
  if (control && inTransaction) {
    throw new TransactionError(
      `Inside transaction(), a script cannot begin or end transactions, as line ${control.line} does`,
    )
  }
  const onlyRows = steps.every(({ statement }) => statement.kind === 'read' || statement.kind === 'write')
  await withDeadline(options, limited => {
    if (inTransaction) return runSteps(session, steps, limited)
    return onlyRows && dialect.capabilities.transactions
      ? session.atomically(inner => runSteps(inner, steps, limited), limited.signal)
      : session.reserve(inner => runOnOwnConnection(inner, steps, limited))
  })
}
