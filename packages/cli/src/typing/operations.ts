// The types of operators' results, and what they say of placeholders among their operands.
import type { Expression, ExpressionOf } from '../reader/tree.js'
import type { Context } from './scope.js'
import {
  allNotNull,
  isNumber,
  isTime,
  scaleOf,
  unify,
  UNKNOWN,
  widest,
  type SqlType,
  type Value,
} from './sql-type.js'

/** An operand's value. A row, or a subquery, also has one for each of its columns. */
export interface Operand extends Value {
  parts?: Value[]
}

const truth = (notNull: boolean): Value => ({ kind: 'boolean', notNull })
const isNonZero = ({ constant }: SqlType): boolean => Math.abs(Number(constant)) > 0

/** Gives each of some expressions that are compared the type of the others. */
export function compare(args: Expression[], values: Operand[], context: Context): void {
  const typed = values.filter(value => value.kind ?? value.array)
  args.forEach((arg, at) => {
    if (arg.is === 'row') {
      const others = values.filter(value => value !== values[at])
      arg.args.forEach((part, place) => context.parameters.expect(part, others[0]?.parts?.[place] ?? UNKNOWN))
      return
    }
    const others = typed.filter(value => value !== values[at])
    const model = others.find(value => value.constant === undefined) ?? others[0]
    if (model) context.parameters.expect(arg, model)
  })
}

function timeArithmetic(args: Expression[], [left, right]: Value[], { rules, parameters }: Context): Value {
  const time = isTime(left!) ? left! : right!
  if (time.kind === 'date') parameters.expect(args[time === left ? 1 : 0]!, { kind: 'integer' }, false)
  // An engine that does not refuse a time out of range gives NULL for it.
  return { notNull: rules.strictTypes === true && left!.notNull && right!.notNull }
}

export function arithmetic(operator: string, args: Expression[], values: Value[], context: Context): Value {
  const { rules, parameters } = context
  if (values.some(isTime) || args.some(arg => arg.is === 'interval'))
    return timeArithmetic(args, values, context)
  const known = values.filter(value => !value.adapts)
  if (known.length === 0) return { adapts: true, notNull: false }
  if (!known.every(isNumber)) return UNKNOWN
  let kind = widest([...known, { kind: 'integer' }])
  for (const arg of args) parameters.expect(arg, { kind }, false)
  const [left, right] = values.map(scaleOf)
  const divides = /^(?:[/%]|DIV)$/.test(operator)
  if (operator === 'DIV') kind = 'integer'
  else if (operator === '/' && kind === 'integer') kind = rules.integerQuotient
  const hasScale = kind === 'decimal' && operator !== '/' && left !== undefined && right !== undefined
  const divisor = values[1]!
  // Some engines take a remainder of whole numbers only, so that 0.5 is zero.
  const mayBeByZero =
    divides && !(operator === '%' ? Math.abs(Number(divisor.constant)) >= 1 : isNonZero(divisor))
  // There, infinity less infinity is NULL.
  const mayBeNaN = rules.untypedExpressions && kind === 'float' && !values.some(isNonZero)
  return {
    kind,
    scale: hasScale ? (operator === '*' ? left + right : Math.max(left, right)) : undefined,
    notNull: allNotNull(values) && !mayBeByZero && !mayBeNaN,
  }
}

/** In `? IS NULL OR a = ?` the two placeholders are given one value. */
function pairPlaceholders([left, right]: Expression[], { parameters }: Context): void {
  for (const [test, use] of [
    [left, right],
    [right, left],
  ] as const) {
    if (test?.is !== 'operation' || test.operator !== 'IS NULL') continue
    const [tested, used] = [test.args[0]!, use!.args.find(arg => arg.is === 'parameter')]
    if (tested.is !== 'parameter' || used?.is !== 'parameter') continue
    parameters.expect(tested, parameters.valueOf(used.key), false)
    parameters.allowNull(used)
  }
}

function concatenation(args: Expression[], values: Value[], { parameters, rules }: Context): Value {
  const whole =
    rules.strictTypes && values.find(({ array, kind }) => array || kind === 'json' || kind === 'binary')
  for (const arg of args) parameters.expect(arg, whole || { kind: 'text' }, false)
  return { ...(whole ? unify(values) : { kind: 'text' }), notNull: allNotNull(values) }
}

export function operationValue(
  { operator, args }: ExpressionOf<'operation'>,
  values: Operand[],
  context: Context,
): Value {
  const { parameters, rules } = context
  const notNull = allNotNull(values)
  const expectAll = (type: SqlType): void => args.forEach(arg => parameters.expect(arg, type))
  const first = values[0]!
  if (/^(?:[-+*/%]|DIV)$/.test(operator)) return arithmetic(operator, args, values, context)
  if (/^(?:[<>]=?|<>|=|IN|BETWEEN|@>|<@|&&)$/.test(operator))
    return (compare(args, values, context), truth(notNull))
  if (/^(?:LIKE|!?~\*?)$/.test(operator)) return (expectAll({ kind: 'text' }), truth(notNull))
  switch (operator) {
    case 'AND':
    case 'OR':
    case 'XOR':
    case 'NOT':
      if (operator === 'OR' && parameters.areAnonymous) pairPlaceholders(args, context)
      return (expectAll({ kind: 'boolean' }), truth(notNull))
    case 'IS TRUE':
    case 'IS FALSE':
      return (expectAll({ kind: 'boolean' }), truth(true))
    case 'IS NULL':
    case 'SAME':
      compare(args, values, context)
      for (const arg of args) parameters.allowNull(arg)
      return truth(true)
    case 'ANY':
    case 'ALL':
      if (args[1]!.is === 'subquery') return (compare(args, values, context), truth(notNull))
      parameters.expect(args[0]!, { ...values[1], array: false, cast: undefined })
      parameters.expect(args[1]!, { ...first, array: true })
      // An array may hold NULL.
      return truth(false)
    case 'SIGN':
      if (!isNumber(first)) return { adapts: first.adapts, notNull: false }
      return { kind: widest([first, { kind: 'integer' }]), scale: first.scale, notNull }
    case '||':
      return concatenation(args, values, context)
    case '&':
    case '|':
    case '<<':
    case '>>':
      for (const arg of args) parameters.expect(arg, { kind: 'integer' }, false)
      return values.every(isNumber) ? { kind: 'integer', notNull } : UNKNOWN
    case '->':
    case '->>':
      parameters.expect(args[1]!, { kind: 'text' }, false)
      if (operator === '->') return { kind: 'json', notNull: false }
      return rules.untypedExpressions ? UNKNOWN : { kind: 'text', notNull: false }
    case '?':
    case '?|':
    case '?&':
    case '@@':
      return truth(notNull && first.kind === 'json' && operator !== '@@')
    case 'ZONE':
      return { notNull }
    default:
      return UNKNOWN
  }
}
