// The types of functions' results: scalar ones, aggregates and windows.
import type { Expression, ExpressionOf, Window } from '../reader/tree.js'
import { signatureOf, type Signature } from './functions.js'
import { arithmetic, compare } from './operations.js'
import { resolve, type Level, type Scope } from './scope.js'
import { allNotNull, isNumber, isTime, unify, UNKNOWN, widest, type SqlType, type Value } from './sql-type.js'

type Call = ExpressionOf<'call'>
export type Evaluate = (expression: Expression, scope: Scope) => Value

const WHOLE_TIME_FIELD = /^(?:YEAR|QUARTER|MONTH|WEEK|DAY|HOUR|MINUTE|DOW|ISODOW|DOY|ISOYEAR)$/i
/** These keep the NULLs that they are given, so any row is enough for a value. */
const COLLECTS = /^(?:ARRAY|JSONB?(?:_OBJECT)?)_AGG$/

/** The type of a function that gives a number like its first argument. */
function numberFrom({ name }: Call, [first, places]: Value[]): SqlType {
  if (!isNumber(first!)) return {}
  const kind = widest([first!, { kind: name === 'AVG' ? 'decimal' : 'integer' }])
  if (kind !== 'decimal' || name === 'AVG') return { kind }
  if (name === 'SUM' || name === 'ABS') return { kind, scale: first!.scale }
  if (/^(?:CEIL|FLOOR)/.test(name)) return { kind: 'integer' }
  return {
    kind,
    scale: !places ? 0 : /^\d{1,2}$/.test(places.constant ?? '') ? Number(places.constant) : undefined,
  }
}

function resultType(call: Call, { gives }: Signature, values: Value[]): SqlType {
  if (gives === 'common') return unify(values)
  if (gives === 'text' && values[0]?.kind === 'binary' && !/^(?:HEX|MD5|TYPEOF|QUOTE)$/.test(call.name))
    return {}
  if (gives !== 'first') return { kind: gives }
  if (values.length === 0) return {}
  if (call.name === 'ARRAY_AGG') return { ...unify(values), array: true }
  return /^(?:MIN|MAX|ANY_VALUE)$/.test(call.name) ? unify(values) : numberFrom(call, values)
}

function isScalarNotNull(
  call: Call,
  { nulls, gives, takes }: Signature,
  values: Value[],
  { context }: Scope,
): boolean {
  const { rules } = context
  if (call.args.some(arg => arg.is === 'unknown') && nulls !== 'never') return false
  // Given two arrays, the one function of this name builds an object from them.
  if (nulls === 'never') return !(call.name === 'JSON_OBJECT' && rules.strictTypes) || allNotNull(values)
  if (call.name === 'CONCAT_WS') return values[0]!.notNull
  if (nulls === 'maybe' || !allNotNull(values)) return false
  if (nulls === 'timely')
    return rules.strictTypes === true || (values.length === 1 && values[0]!.constant === 'now')
  // SUBSTRING with a pattern may find nothing, and some engines make NULL of no bytes.
  if (takes[1] === 'integer' && values[1] && !isNumber(values[1])) return false
  if (gives === 'first' || call.name === 'SIGN') return isNumber(values[0]!)
  // Text that is compared with a time is read as one, which may fail.
  if (gives === 'common') return !values.some(isTime) || values.every(isTime)
  return gives !== 'text' || values[0]?.kind !== 'binary'
}

function columnsIn(expression: Expression): ExpressionOf<'column'>[] {
  if (expression.is === 'column') return [expression]
  const subject = expression.is === 'case' && expression.subject ? [expression.subject] : []
  return [...subject, ...expression.args].flatMap(columnsIn)
}

/** An aggregate of outer columns alone belongs to the query that has those. */
function levelOf({ args }: Call, scope: Scope): Level {
  const owners = args.flatMap(columnsIn).map(column => resolve(column, scope)?.owner.level ?? scope.level)
  for (let level: Level | undefined = scope.level; level; level = level.outer?.level)
    if (owners.includes(level)) return level
  return scope.level
}

function mayBeEmpty(window: Window, level: Level): boolean {
  const seen = new Set<Window>()
  for (
    let each: Window | undefined = window;
    each && !seen.has(each);
    each = level.windows?.get(each.base.toLowerCase())
  ) {
    if (each.mayBeEmpty || each.base === undefined) return each.mayBeEmpty
    seen.add(each)
  }
  return true
}

/** The functions whose types follow no signature. */
function specialValue(call: Call, values: Value[], { context, level }: Scope): Value | undefined {
  const { name, args, window } = call
  const [first = UNKNOWN] = values
  switch (name) {
    case 'COALESCE':
    case 'IFNULL': {
      compare(args, values, context)
      for (const arg of args.slice(0, -1)) context.parameters.allowNull(arg)
      return { ...unify(values), notNull: values.some(value => value.notNull) }
    }
    case 'NULLIF':
      return (compare(args, values, context), { ...unify([first]), notNull: false })
    case 'ISNULL':
      return (args.forEach(arg => context.parameters.allowNull(arg)), { kind: 'boolean', notNull: true })
    case 'MOD':
      return values.length === 2 ? arithmetic('%', args, values, context) : UNKNOWN
    case 'VALUES':
    case 'VALUE':
      return { ...unify([first]), notNull: false }
    case 'EXTRACT':
    case 'DATE_PART': {
      // An infinite time has no month or day.
      const isCounted = /^(?:YEAR|EPOCH)$/i.test(first.constant ?? '') && context.rules.strictTypes === true
      const kind = WHOLE_TIME_FIELD.test(first.constant ?? '') ? 'integer' : undefined
      return { kind, notNull: isCounted && allNotNull(values) }
    }
    case 'LAG':
    case 'LEAD': {
      const [, offset, fallback] = args
      if (offset) context.parameters.expect(offset, { kind: 'integer' })
      if (fallback) context.parameters.expect(fallback, first)
      return { ...unify([first, ...values.slice(2)]), notNull: fallback !== undefined && allNotNull(values) }
    }
    case 'FIRST_VALUE':
    case 'LAST_VALUE':
    case 'NTH_VALUE':
      if (!window) return UNKNOWN
      if (args[1]) context.parameters.expect(args[1], { kind: 'integer' })
      return {
        ...unify([first]),
        notNull: first.notNull && name !== 'NTH_VALUE' && !mayBeEmpty(window, level),
      }
  }
  return undefined
}

export function checkWindow({ expressions, offsets }: Window, scope: Scope, evaluate: Evaluate): void {
  for (const expression of [...expressions, ...offsets]) evaluate(expression, scope)
  for (const offset of offsets) scope.context.parameters.expect(offset, { kind: 'integer' }, false)
}

export function callValue(call: Call, scope: Scope, evaluate: Evaluate): Value {
  const { name, args, window, filter } = call
  const { level, context } = scope
  const signature = signatureOf(call)
  const owner = signature?.isAggregate && !window ? levelOf(call, scope) : undefined
  if (owner) owner.aggregates = true
  // These see other rows than the current one, of which a CASE around them says nothing.
  const inner: Scope = owner
    ? { ...scope, facts: level.rowFacts, blanksColumns: false }
    : { ...scope, facts: window ? level.windowFacts : scope.facts }
  const values = args.map(arg => evaluate(arg, inner))
  for (const other of [...call.others, ...(filter ? [filter] : [])]) evaluate(other, inner)
  if (filter) context.parameters.expect(filter, { kind: 'boolean' })
  if (window) checkWindow(window, inner, evaluate)
  if (!signature) return specialValue(call, values, scope) ?? UNKNOWN

  args.forEach((arg, at) => context.parameters.expect(arg, { kind: signature.takes[at] }))
  if (name.startsWith('CONCAT'))
    for (const arg of args) context.parameters.expect(arg, { kind: 'text' }, false)
  if (signature.gives === 'common') compare(args, values, context)
  if (signature.nulls === 'timely' && args[0])
    context.parameters.expect(args[0], { kind: signature.gives === 'date' ? 'date' : 'datetime' }, false)
  const type = resultType(call, signature, values)
  if (!signature.isAggregate) return { ...type, notNull: isScalarNotNull(call, signature, values, scope) }

  const hasRow =
    !filter && (window ? !mayBeEmpty(window, level) : owner === level && level.hasGroups === true)
  // There, infinities of both signs add up to NULL.
  const mayBeNaN =
    context.rules.untypedExpressions && /^(?:SUM|AVG|TOTAL)$/.test(name) && values[0]?.kind === 'float'
  const hasValue = signature.nulls === 'strict' && hasRow && (COLLECTS.test(name) || allNotNull(values))
  return { ...type, notNull: (signature.nulls === 'never' || hasValue) && !mayBeNaN }
}
