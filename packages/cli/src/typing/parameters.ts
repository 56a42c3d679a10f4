import { words } from '../reader/cursor.js'
import type { Expression } from '../reader/tree.js'
import { isNumber, widest, type SqlType, type Value } from './sql-type.js'

/** Their results have the type of their arguments. */
const PASSES_TYPE = words('COALESCE IFNULL NULLIF GREATEST LEAST MIN MAX ABS')

/** The expressions whose value may become this one's, unchanged. */
function outcomesOf(expression: Expression): Expression[] {
  const { args } = expression
  if (expression.is === 'case') return args.filter((_, at) => at % 2 === 1 || at === args.length - 1)
  if (expression.is === 'call' && /^I?IF$/.test(expression.name)) return args.slice(1)
  const body = expression.is === 'subquery' ? expression.query.body : undefined
  return body?.is === 'select' ? body.items.flatMap(item => ('star' in item ? [] : [item.expression])) : []
}

/** What the places of a statement's placeholders say of them. */
export class Parameters {
  readonly #evidence = new Map<string, { type: SqlType; isFirm: boolean }>()
  readonly #nullable = new Set<string>()

  constructor(
    /** They are `?`, so a value that is needed twice is given twice. */
    readonly areAnonymous = false,
    /** Their types, once those have been decided. */
    private readonly settled?: ReadonlyMap<string, Value>,
  ) {}

  valueOf(key: string): Value {
    if (this.settled) return { notNull: false, ...this.settled.get(key), bound: true }
    const type = this.#evidence.get(key)?.type ?? { adapts: true }
    return { ...type, notNull: !this.#nullable.has(key) }
  }

  /** Says that an expression should have this type. A literal is weaker evidence than a column. */
  expect(expression: Expression, type: SqlType, isFirm = type.constant === undefined): void {
    if (!type.kind && !type.array) return
    if (expression.is === 'parameter') return this.#note(expression.key, type, isFirm)
    const isArithmetic = expression.is === 'operation' && /^(?:[-+*/%]|SIGN)$/.test(expression.operator)
    if (isArithmetic && isNumber(type)) for (const arg of expression.args) this.expect(arg, type, false)
    const passes = expression.is === 'call' && PASSES_TYPE.has(expression.name)
    for (const each of passes ? expression.args : outcomesOf(expression)) this.expect(each, type, isFirm)
  }

  #note(key: string, { kind, array, members, format, cast }: SqlType, isFirm: boolean): void {
    const type = { kind, array, members, format, cast }
    const earlier = this.#evidence.get(key)
    if (!earlier || (isFirm && !earlier.isFirm)) this.#evidence.set(key, { type, isFirm })
    else if (!isFirm && !earlier.isFirm && isNumber(type) && isNumber(earlier.type))
      earlier.type = { kind: widest([type, earlier.type]) }
  }

  /** Says that the statement provides for an expression being NULL. */
  allowNull(expression: Expression): void {
    if (expression.is === 'parameter') this.#nullable.add(expression.key)
    for (const each of expression.is === 'cast' ? expression.args : outcomesOf(expression))
      this.allowNull(each)
  }

  /** Says that an expression is stored in a column, which may be unknown. */
  written(expression: Expression, column: Value | undefined): void {
    if (column) this.expect(expression, column)
    if (!column?.notNull) this.allowNull(expression)
  }
}
