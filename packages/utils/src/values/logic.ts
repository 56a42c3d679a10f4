import { checkObject } from '../checks.js'
import { wrongKind } from '../errors.js'
import { parseLogic, type Expression } from './logic-parser.js'
import { TextValue } from './text-value.js'

function isTrue(values: object, name: string): boolean {
  if (name in Object.prototype) {
    let owner: object | null = values
    while (owner && !Object.hasOwn(owner, name)) owner = Object.getPrototypeOf(owner) as object | null
    if (owner === Object.prototype) return false
  }
  const value = (values as Record<string, unknown>)[name]
  return Boolean(value) && value !== '0'
}

function evaluate(expression: Expression, values: object): boolean {
  if (typeof expression === 'string') return isTrue(values, expression)
  if ('not' in expression) return !evaluate(expression.not, values)
  // Operators group to the right, so the first operand that settles its own operator settles the chain.
  const { operands, operators } = expression
  for (const [index, operator] of operators.entries()) {
    const result = evaluate(operands[index]!, values)
    if (result === (operator === 'or')) return result
  }
  return evaluate(operands.at(-1)!, values)
}

function bracket(expression: Expression): string {
  if (typeof expression === 'string') return expression
  if ('not' in expression) return `(not ${bracket(expression.not)})`
  const { operands, operators } = expression
  const opened = operators.reduce(
    (text, operator, index) => `${text}(${bracket(operands[index]!)} ${operator} `,
    '',
  )
  return opened + bracket(operands.at(-1)!) + ')'.repeat(operators.length)
}

/**
 * An immutable expression of names, `and`, `or`, `not` and parentheses.
 * `and` and `or` rank equally and group to the right: `a and b or c` means `a and (b or c)`.
 */
export class Logic extends TextValue {
  /** The source, as given. */
  readonly text: string
  readonly #tree: Expression

  constructor(input: string | Logic) {
    super()
    if (typeof input !== 'string' && !(input instanceof Logic)) throw wrongKind('Logic', 'text', input)
    this.text = String(input)
    this.#tree = parseLogic(this.text)
    Object.freeze(this)
  }

  /** The expression with every operation in brackets: `(a and (not b))`. */
  get treeText(): string {
    return bracket(this.#tree)
  }

  /** The truth of the expression. A name is true if that property of `values` is truthy and not `'0'`. */
  evaluate(values: object = {}): boolean {
    checkObject('Logic.evaluate', values)
    return evaluate(this.#tree, values)
  }

  /** `evaluate`. */
  test(values?: object): boolean {
    return this.evaluate(values)
  }
}
