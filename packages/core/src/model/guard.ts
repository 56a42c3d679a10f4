import { ColumnValidationError, ConfigError, ValueError } from '../errors.js'
import { resolved } from '../sql/deferred.js'
import type { Piece, Reach } from '../sql/piece.js'
import type { SqlContext } from '../sql/source.js'
import { TestCompiler } from '../statement/compile-tests.js'
import { isEmptyCondition, testsOf } from '../statement/conditions.js'
import { WrittenNames } from '../statement/name-scope.js'
import type { NameScope, Test } from '../statement/nodes.js'
import { ignore } from '../support/maybe-promise.js'
import { describe } from '../support/messages.js'
import { getOwn, isList, type Row } from '../support/objects.js'
import { encodeValue, toHex } from '../values/encode.js'
import { AllOf, isColumnsObject, isScalar } from './criteria.js'
import type { TableRules } from './rules.js'

function askScope({ scope, declared }: TableRules): unknown {
  const condition = scope!()
  const subject = `The scope of the ${declared.name} table`
  if (condition instanceof Promise) {
    condition.catch(ignore)
    throw new ConfigError(`${subject} gave a promise. It must give its condition at once.`)
  }
  if (typeof condition !== 'object' || condition === null || isEmptyCondition(condition)) {
    throw new ValueError(
      `${subject} must give a condition, and gave ${isEmptyCondition(condition) ? 'an empty one' : describe(condition)}. ` +
        'To reach every row, pass { scope: false }.',
    )
  }
  if (!isColumnsObject(condition)) return condition
  const lacking = Object.keys(condition).find(name => condition[name] === undefined)
  if (lacking === undefined) return { ...condition }
  throw new ValueError(
    `${subject} has undefined for "${lacking}". To reach every row, pass { scope: false }.`,
  )
}

const allOfThem = (tests: readonly Test[]): Test[] =>
  tests.flatMap(test => (test.kind === 'and' ? allOfThem(test.tests) : [test]))

const isPlainValue = (value: unknown): boolean => value === null || isScalar(value)

export function checkReach({ scope, deleted }: Reach): void {
  for (const [name, value] of [
    ['scope', scope],
    ['deleted', deleted],
  ] as const) {
    if (value !== undefined && typeof value !== 'boolean')
      throw new ConfigError(`"${name}" must be true or false, got ${describe(value)}`)
  }
}

/** A table's rules as they stand for one call. The scope is asked for when this is made, and never again. */
export class Guard {
  /** The scope's condition, unless the table has none or the call steps out of it. */
  readonly scope: unknown
  /** All that the scope demands. */
  readonly scopeTests: Test[] = []
  /** The values that the scope fixes, by column. */
  readonly equalities = new Map<string, unknown>()
  /** The criteria that leave deleted rows out. */
  readonly #live: Row | undefined
  #now: Date | undefined

  constructor(
    readonly rules: TableRules,
    private readonly context: SqlContext,
    reach: Reach,
  ) {
    if (rules.deleted !== undefined && reach.deleted !== true) this.#live = { [rules.deleted]: null }
    if (!rules.scope || reach.scope === false) return
    this.scope = askScope(rules)
    this.scopeTests = allOfThem(testsOf(this.scope, { context, allowsLater: false }))
    for (const test of this.scopeTests) {
      const isEquality = test.kind === 'compare' && test.operator === '=' && isPlainValue(test.value)
      if (isEquality && typeof test.left === 'string') this.equalities.set(test.left, test.value)
    }
  }

  /** The one time that all of the call's stamps have. */
  get now(): Date {
    return (this.#now ??= new Date())
  }

  /** A call's criteria, with what the rules add to them. */
  narrow(where: unknown): AllOf {
    return new AllOf([where, this.scope, this.#live])
  }

  /** What the rules add, as SQL in which `names` says what the columns are. It is empty if they add nothing. */
  sql(names: NameScope): Piece {
    const live = this.#live ? testsOf(this.#live, { context: this.context, allowsLater: false }) : []
    const tests = [...this.scopeTests, ...live]
    const compiler = new TestCompiler(names)
    return tests.length > 0 ? compiler.enclosed({ kind: 'and', tests }) : compiler.out
  }

  /** Equal for scopes that let the same rows through. */
  get scopeIdentity(): string {
    const { text, values } = resolved(new TestCompiler(new WrittenNames(this.context)).tests(this.scopeTests))
    return JSON.stringify([text, values.map(value => this.#spelt(value))])
  }

  #spelt(value: unknown): string | null {
    const encoded = encodeValue(value, this.context.dialect)
    return encoded === null ? null : encoded instanceof Uint8Array ? toHex(encoded) : String(encoded)
  }

  /** Refuses data that would put a row outside the scope, as far as its equalities and lists can tell. */
  checkWithin(data: Row): void {
    for (const test of this.scopeTests) {
      if (test.kind !== 'compare' || typeof test.left !== 'string') continue
      const allowed = test.operator === 'in' ? test.value : test.operator === '=' ? [test.value] : undefined
      const value = getOwn(data, test.left)
      if (value === undefined || !isList(allowed) || allowed.includes(value) || !allowed.every(isPlainValue))
        continue
      if (isPlainValue(value) && allowed.some(item => this.#spelt(item) === this.#spelt(value))) continue
      const problem = isPlainValue(value) ? 'is outside' : 'cannot be checked against'
      throw new ColumnValidationError(
        `The value for "${test.left}" ${problem} the scope of the ${this.rules.declared.name} table. ` +
          'Leave it out, or pass { scope: false }.',
      )
    }
  }
}

/** A call's criteria, with what its table's rules add, if it has any. */
export const narrowed = (where: unknown, guard: Guard | undefined): unknown =>
  guard ? guard.narrow(where) : where
