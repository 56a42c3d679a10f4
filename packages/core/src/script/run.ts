import { BadgerError, ConfigError, QueryBuilderError, TransactionError } from '../errors.js'
import { CALL_OPTIONS, checkOptions, withDeadline, type CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import { CompiledSql } from '../sql/compiled-sql.js'
import { onNextTurn } from '../support/maybe-promise.js'
import { addToMessage, excerptOf, placeOf } from './place.js'
import { Script, type ScriptSource } from './script.js'
import { keepingSettings } from './settings.js'
import type { ScriptStatement } from './split.js'

/** How far a script has got. */
export interface ScriptProgress {
  /** The statements that have ended, and those in the whole script. */
  done: number
  statements: number
  /** The line that has been reached, and the last one. */
  line: number
  lines: number
}

/** The options of `script()`. */
export interface ScriptOptions extends CallOptions {
  /** What errors call the script, such as its file's name. */
  name?: string
  /** Called after each statement, and while a long block of data is sent. */
  onProgress?: (progress: ScriptProgress) => void
}

export interface RunOptions extends ScriptOptions {
  /** Leaves out the statements that a transaction would ignore, whose work the caller has done. */
  skipsIgnored?: boolean
  beforeEach?: (statement: ScriptStatement, kind: CompiledSql['kind']) => Promise<void>
}

const OPTIONS = new Set([...CALL_OPTIONS, 'name', 'onProgress'])
const BEGINS = /^(?:BEGIN|START)/
const ENDS = /^(?:COMMIT|END|ABORT|ROLLBACK)(?!.* TO\b)/
/** A synchronous driver would otherwise keep timers, and so timeouts, from ever running. */
const LONGEST_BUSY_SPELL = 20

async function* reporting(chunks: AsyncIterable<string>, report: () => void): AsyncGenerator<string> {
  for await (const chunk of chunks) {
    yield chunk
    report()
  }
}

async function runStatements(
  session: Session,
  script: Script,
  options: RunOptions,
  afterEach: (statement: CompiledSql) => void,
): Promise<void> {
  const { dialect } = session.executor
  const { signal, replica, onProgress, beforeEach } = options
  const { statements, lines } = await script.survey()
  const splitter = script.open()
  let [done, lastPause] = [0, performance.now()]
  const report = (): void => onProgress?.({ done, statements, line: splitter.line, lines })

  for await (const step of splitter.statements()) {
    const { text, line, input } = step
    const statement = new CompiledSql(text, dialect, { once: true })
    if (options.skipsIgnored && statement.kind === 'other' && dialect.ignoredInTransaction?.test(text))
      continue
    if (input) Object.assign(statement, { input: reporting(input.chunks, report) })
    await beforeEach?.(step, statement.kind)
    try {
      await session.send({ statement, values: [], shown: [] }, { signal, replica })
    } catch (error) {
      if (!(error instanceof BadgerError)) throw error
      const row = input && dialect.scripts?.inputLine?.(error.cause)
      const data = row ? `, at its data on line ${input.line + row - 1}` : ''
      addToMessage(error, `In the statement on ${placeOf(script.name, line)}${data}: ${excerptOf(text)}`)
      throw error
    }
    if (statement.analysis.inserts || input)
      session.recordInsert({ table: undefined, column: undefined, id: undefined })
    afterEach(statement)
    done++
    report()
    if (signal && performance.now() - lastPause > LONGEST_BUSY_SPELL) {
      await new Promise<void>(onNextTurn)
      lastPause = performance.now()
    }
  }
}

/** Runs a script as it stands, on the connection that the session holds. */
export async function runOnConnection(session: Session, script: Script, options: RunOptions): Promise<void> {
  const { kinds, withInput } = await script.survey()
  if (withInput && !session.transaction!.link.driver.readsInput) {
    throw new QueryBuilderError(
      `This engine cannot load the data that follows ${placeOf(script.name, withInput.line)}. Write it as INSERT statements.`,
    )
  }
  // A SELECT can change a setting too, by calling a function.
  const setsNothing = [...kinds].every(kind => kind === 'write' || kind === 'schema')
  let begun = false
  const run = (): Promise<void> =>
    runStatements(session, script, options, ({ kind, analysis: { opening } }) => {
      if (kind === 'transaction') begun = BEGINS.test(opening) || (begun && !ENDS.test(opening))
    })
  await (setsNothing ? run() : keepingSettings(session, run, () => begun))
}

async function surveyAndRun(session: Session, script: Script, options: ScriptOptions): Promise<void> {
  const survey = await script.survey(options.signal)
  const { onlyRows, needsNoTransaction = survey.ignoredInTransaction } = survey
  const run = (inner: Session): Promise<void> => runOnConnection(inner, script, options)
  if (session.transaction && session.transaction.level !== 'reserved') {
    if (!needsNoTransaction) return await run(session)
    throw new TransactionError(
      'Inside transaction(), a script cannot begin or end transactions, or do what works only outside them, ' +
        `as ${placeOf(script.name, needsNoTransaction.line)} does: ${excerptOf(needsNoTransaction.text)}`,
    )
  }
  await (onlyRows && session.executor.dialect.capabilities.transactions
    ? session.atomically(run, options.signal, 0)
    : session.reserve(run, options.signal))
}

/** Runs many statements on one connection. A script that only reads and writes rows is all or nothing. */
export async function runScript(
  session: Session,
  source: ScriptSource,
  options: ScriptOptions = {},
): Promise<void> {
  checkOptions(options, OPTIONS)
  if (options.onProgress !== undefined && typeof options.onProgress !== 'function')
    throw new ConfigError('"onProgress" must be a function')
  const { executor } = session
  const script = new Script(source, executor.dialect, options.name)
  await withDeadline(
    options,
    limited => executor.track(surveyAndRun(session, script, limited)),
    session.deadlineHooks(),
  )
}
