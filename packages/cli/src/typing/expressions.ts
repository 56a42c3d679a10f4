import { constant } from '../reader/constants.js'
import type { Expression, ExpressionOf } from '../reader/tree.js'
import { callValue } from './calls.js'
import { likeness, unless, when } from './facts.js'
import { compare, operationValue, type Operand } from './operations.js'
import { assuming, resolve, type Scope } from './scope.js'
import {
  allNotNull,
  either,
  isNumber,
  isTime,
  scaleOf,
  typeNamed,
  unify,
  UNKNOWN,
  type Value,
} from './sql-type.js'

function columnValue(column: ExpressionOf<'column'>, scope: Scope): Value {
  const meaning = resolve(column, scope)
  if (!meaning) return UNKNOWN
  const { owner } = meaning
  if ('expression' in meaning) return { ...evaluate(meaning.expression, owner), notNull: false }
  return { ...meaning.field.type, notNull: !owner.blanksColumns && scope.facts.has(meaning.field) }
}

function constantValue({ kind, text }: ExpressionOf<'constant'>): Value {
  if (!kind) return { adapts: true, notNull: false }
  const scale = kind === 'decimal' ? (text.split('.')[1]?.length ?? 0) : undefined
  return { kind, scale, constant: text, notNull: true }
}

function caseValue(subject: Expression | undefined, args: Expression[], scope: Scope): Value {
  const { context } = scope
  const [tests, results]: [Expression[], Expression[]] = [subject ? [subject] : [], []]
  const [tested, values]: [Value[], Value[]] = [tests.map(test => evaluate(test, scope)), []]
  for (let at = 0; at + 1 < args.length; at += 2) {
    const [test, result] = [args[at]!, args[at + 1]!]
    tests.push(test)
    tested.push(evaluate(test, scope))
    results.push(result)
    values.push(evaluate(result, subject ? scope : assuming(scope, when(true, test, scope))))
    if (!subject) scope = assuming(scope, unless(test, scope))
  }
  results.push(args.at(-1)!)
  values.push(evaluate(args.at(-1)!, scope))
  if (subject) compare(tests, tested, context)
  else for (const test of tests) context.parameters.expect(test, { kind: 'boolean' })
  compare(results, values, context)
  return either(values)
}

function castValue({ type: name, args }: ExpressionOf<'cast'>, scope: Scope): Value {
  const { rules, parameters } = scope.context
  const type = typeNamed(name)
  const from = evaluate(args[0]!, scope)
  // Anything can be cast to text.
  parameters.expect(args[0]!, type, type.kind !== 'text')
  if (type.kind === 'decimal' && rules.strictTypes && isNumber(from) && from.kind !== 'float')
    type.scale ??= scaleOf(from)
  if (rules.strictTypes)
    return { ...type, notNull: from.notNull && (from.kind !== 'json' || !isNumber(type)) }
  if (rules.untypedExpressions) {
    const isKept =
      !isTime(type) && type.kind !== 'json' && (type.kind !== 'boolean' || from.kind === 'boolean')
    return { ...(isKept && !name.startsWith('UUID') && type), notNull: from.notNull }
  }
  // What cannot be converted becomes NULL.
  const isSafe = isNumber(type)
    ? from.kind !== 'json'
    : type.kind === 'text' && from.kind !== undefined && from.kind !== 'binary'
  return { ...type, notNull: from.notNull && isSafe }
}

/** As the operand of IN, ANY or ALL, a subquery is a list, and may be empty without being NULL. */
function subqueryValue(
  { query }: ExpressionOf<'subquery' | 'exists'>,
  scope: Scope,
  isList: boolean,
): Operand {
  const { columns, partial, hasRow } = scope.context.query(query, scope)
  if (partial) return UNKNOWN
  const notNull = (isList || hasRow === true) && allNotNull(columns)
  return columns.length === 1 ? { ...unify(columns), notNull } : { parts: columns, notNull }
}

function ownValue(expression: Expression, scope: Scope): Operand {
  const operands = (): Operand[] => expression.args.map(arg => evaluate(arg, scope))
  const { context } = scope
  switch (expression.is) {
    case 'column':
      return columnValue(expression, scope)
    case 'constant':
      return constantValue(expression)
    case 'parameter':
      return context.parameters.valueOf(expression.key)
    case 'operation': {
      const takesList = /^(?:IN|ANY|ALL)$/.test(expression.operator) && expression.args.length === 2
      const values = expression.args.map((arg, at) =>
        takesList && at > 0 && arg.is === 'subquery' ? subqueryValue(arg, scope, true) : evaluate(arg, scope),
      )
      return operationValue(expression, values, context)
    }
    case 'call': {
      const { name, args } = expression
      if (!/^I?IF$/.test(name) || args.length < 2) return callValue(expression, scope, evaluate)
      return caseValue(
        undefined,
        args.length % 2 === 1 ? args : [...args, constant(undefined, 'NULL')],
        scope,
      )
    }
    case 'case':
      return caseValue(expression.subject, expression.args, scope)
    case 'cast':
      return castValue(expression, scope)
    case 'subquery':
      return subqueryValue(expression, scope, false)
    case 'exists':
      return (context.query(expression.query, scope), { kind: 'boolean', notNull: true })
    case 'row': {
      const parts = operands()
      return { parts, notNull: allNotNull(parts) }
    }
    case 'array':
      return { ...unify(operands()), adapts: false, array: true, notNull: true }
    case 'interval':
      context.parameters.expect(expression.args[0]!, { kind: 'integer' })
      return { notNull: allNotNull(operands()) }
    case 'unknown':
      return (operands(), UNKNOWN)
  }
}

/** The type of an expression. On the way it notes what is said of placeholders, and where aggregates are. */
export function evaluate(expression: Expression, scope: Scope): Operand {
  const value = ownValue(expression, scope)
  // What WHERE said of an operator's result does not hold once its columns are blanked.
  if (value.notNull || (scope.blanksColumns && expression.is === 'operation')) return value
  const like = likeness(expression, scope)
  return scope.facts.has(expression) || (like && scope.facts.has(like)) ? { ...value, notNull: true } : value
}

/** Evaluates a condition, and gives the scope of the rows that pass it. */
export function passing(condition: Expression | undefined, scope: Scope): Scope {
  if (!condition) return scope
  evaluate(condition, scope)
  scope.context.parameters.expect(condition, { kind: 'boolean' })
  return assuming(scope, when(true, condition, scope))
}
