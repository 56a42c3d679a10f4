// What cannot be NULL, given how a condition came out.
import type { Expression } from '../reader/tree.js'
import { signatureOf } from './functions.js'
import { including, resolve, type Fact, type Scope } from './scope.js'

/** NULL on either side of one of these gives NULL, on every engine. */
const STRICT = /^(?:[-+*/%=]|[<>]=?|<>|->>?|DIV|SIGN|NOT|XOR|LIKE)$/

const levelNumbers = new WeakMap<object, number>()
let levelsNumbered = 0

/** A text that is the same for two expressions that must have one value, for the kinds that are often repeated. */
export function likeness(expression: Expression, { level }: Scope): string | undefined {
  if (expression.is === 'parameter') return `:${expression.key}`
  const isRepeatable =
    expression.is === 'call'
      ? !expression.window && signatureOf(expression)?.isAggregate
      : expression.is === 'operation' && expression.operator.startsWith('->')
  if (!isRepeatable) return undefined
  if (!levelNumbers.has(level)) levelNumbers.set(level, levelsNumbered++)
  return `${levelNumbers.get(level)} ${JSON.stringify(expression)}`
}

/** What holds whichever of the lists does. */
function common(lists: Fact[][]): Fact[] {
  const [first = [], ...others] = lists.map(list => including(new Set(), list))
  return [...first].filter(fact => others.every(other => other.has(fact)))
}

function operandFacts(expression: Expression, scope: Scope): Fact[] {
  const of = (args: Expression[]): Fact[] => args.flatMap(arg => whenNotNull(arg, scope))
  const { args } = expression
  if (expression.is === 'cast') return of(args)
  if (expression.is === 'operation') {
    if (STRICT.test(expression.operator)) return of(args)
    // A list that is bound or selected may be empty, and then even NULL is not in it.
    const isListed = expression.operator === 'IN' && (args.length > 2 || args[1]?.is === 'constant')
    return isListed || expression.operator === 'BETWEEN' ? of(args.slice(0, 1)) : []
  }
  if (expression.is !== 'call') return []
  if (/^(?:COALESCE|IFNULL)$/.test(expression.name)) return common(args.map(arg => of([arg])))
  const signature = signatureOf(expression)
  const isStrict = signature?.nulls === 'strict' || signature?.nulls === 'timely'
  return expression.name === 'NULLIF' || (isStrict && !signature.isAggregate) ? of(args.slice(0, 1)) : []
}

export function whenNotNull(expression: Expression, scope: Scope): Fact[] {
  if (expression.is !== 'column') {
    const like = likeness(expression, scope)
    return [...operandFacts(expression, scope), ...(like ? [like] : [])]
  }
  const meaning = resolve(expression, scope)
  if (!meaning) return []
  return 'field' in meaning
    ? [meaning.field]
    : [meaning.expression, ...whenNotNull(meaning.expression, meaning.owner)]
}

/** What holds where a condition is true, or where it is false. */
export function when(outcome: boolean, condition: Expression | undefined, scope: Scope): Fact[] {
  if (!condition) return []
  if (condition.is !== 'operation') return whenNotNull(condition, scope)
  const { operator, args } = condition
  const first = args[0]!
  switch (operator) {
    case 'AND':
    case 'OR': {
      const sides = args.map(arg => when(outcome, arg, scope))
      return outcome === (operator === 'AND') ? sides.flat() : common(sides)
    }
    case 'NOT':
      return when(!outcome, first, scope)
    case 'IS NULL':
      return outcome ? [] : whenNotNull(first, scope)
    case 'IS TRUE':
    case 'IS FALSE':
      return outcome ? when(operator === 'IS TRUE', first, scope) : []
    case 'IN':
    case 'ANY':
      return whenNotNull(outcome ? first : condition, scope)
    case 'BETWEEN':
      return (outcome ? args : [first]).flatMap(arg => whenNotNull(arg, scope))
    default:
      return whenNotNull(condition, scope)
  }
}

/** What holds where a condition is false or NULL, as in the later branches of a CASE. */
export function unless(condition: Expression, scope: Scope): Fact[] {
  if (condition.is !== 'operation') return []
  if (condition.operator === 'OR') return condition.args.flatMap(arg => unless(arg, scope))
  return condition.operator === 'IS NULL' ? when(false, condition, scope) : []
}
