import { ConfigError } from '../errors.js'
import { BoundedCache } from '../support/bounded-cache.js'
import { describe, suggestion } from '../support/messages.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { parameterFitter, type ParameterFitter } from '../values/stated-parameter.js'
import { StatedRow } from '../values/stated-row.js'
import { statedType, type StatedFlags, type StatedType } from '../values/stated-type.js'
import { NotData } from '../values/wrappers.js'
import { bind } from './bind.js'
import type { Bound } from './bound.js'
import { CompiledSql } from './compiled-sql.js'
import { SLOT } from './lexer.js'
import { Piece } from './piece.js'
import { checkSqlText } from './placeholders.js'
import { SqlSource, type SqlContext } from './source.js'
import { SqlTemplate } from './template.js'

/** A query with the types of its values and rows, as `badger-sql queries` writes it. */
export interface TypedQuery {
  readonly sql: string
  /** By name for `:name` placeholders, or in order for `?` and `$1`. */
  readonly params?: Readonly<Record<string, StatedFlags>> | readonly StatedFlags[]
  readonly columns?: Readonly<Record<string, StatedFlags>>
}

const KEYS = ['sql', 'params', 'columns']

export function isTypedQuery(value: unknown): value is TypedQuery {
  return !(value instanceof NotData) && isDataObject(value) && typeof value.sql === 'string'
}

function checkShape(query: TypedQuery, title: string): void {
  const stray = Object.keys(query).find(key => !KEYS.includes(key))
  if (stray !== undefined)
    throw new ConfigError(`Unknown key "${stray}" in ${title}.${suggestion(stray, KEYS)}`)
  const { params = [], columns = {} } = query
  if (!isList(params) && !isDataObject(params))
    throw new ConfigError(`The params of ${title} must be an object or an array, got ${describe(params)}`)
  if (!isDataObject(columns))
    throw new ConfigError(`The columns of ${title} must be an object, got ${describe(columns)}`)
}

const [MOST_DIGITS, MOST_PLACES] = [65, 30]

/** Where bound text is read as a double, as in `price * ?`, only a cast keeps a decimal exact. */
function exactDecimal(value: unknown): unknown {
  if (typeof value !== 'string' || value.length > MOST_DIGITS) return value
  const places = value.split('.')[1]?.length ?? 0
  const cast = `CAST(${SLOT} AS DECIMAL(${MOST_DIGITS},${places}))`
  return places > MOST_PLACES ? value : new SqlTemplate(() => new Piece().bind(value, undefined, cast))
}

/** What a typed query keeps for one database or table. */
interface Binding {
  /** Compiles statements that read their rows by the stated columns. */
  context: SqlContext
  /** By a parameter's name, or its index as text. */
  fitters: ReadonlyMap<string, ParameterFitter>
}

/** A typed query, checked and ready to run. */
export class TypedSource extends SqlSource {
  readonly row: StatedRow
  readonly #sql: string
  readonly #params: { key: string; subject: string; stated: StatedType }[]
  readonly #bindings = new WeakMap<SqlContext, Binding>()

  constructor(query: TypedQuery, name?: string) {
    super()
    const title = name === undefined ? 'the query' : `the "${name}" query`
    checkShape(query, title)
    this.#sql = checkSqlText(query.sql)
    this.#params = Object.entries(query.params ?? {}).map(([key, flags]) => {
      const subject = `Parameter ${isList(query.params) ? Number(key) + 1 : `:${key}`} of ${title}`
      return { key, subject, stated: statedType(flags, subject) }
    })
    const columns = Object.entries(query.columns ?? {})
    this.row = new StatedRow(
      columns.map(([key, flags]) => [key, statedType(flags, `The "${key}" column of ${title}`)]),
      title,
    )
  }

  /** @internal */
  render(context: SqlContext, depth: number): Piece {
    return context.expand(this.#sql, undefined, depth)
  }

  /** @internal */
  bind(context: SqlContext, values: unknown): Bound {
    let binding = this.#bindings.get(context)
    if (!binding) this.#bindings.set(context, (binding = this.#bindingFor(context)))
    return bind(this.render(context, 0), fitAll(values, binding.fitters), binding.context)
  }

  #bindingFor(context: SqlContext): Binding {
    const { dialect, names } = context
    const compiled = new BoundedCache<CompiledSql>()
    const compile = (text: string): CompiledSql => {
      const known = compiled.get(text)
      if (known) return known
      const statement = new CompiledSql(text, dialect, { hints: this.row })
      return statement.reusable ? compiled.set(text, statement) : statement
    }
    return {
      context: { dialect, names, compile, expand: context.expand.bind(context) },
      fitters: new Map(
        this.#params.map(({ key, subject, stated }) => {
          const fit = parameterFitter(stated, dialect, subject)
          const needsCast = dialect.comparesTextAsNumber && stated.type === 'decimal' && !stated.list
          return [key, needsCast ? value => exactDecimal(fit(value)) : fit]
        }),
      ),
    }
  }
}

/** Values that are missing, left over or in the wrong form are left for `bind` to refuse. */
function fitAll(values: unknown, fitters: Binding['fitters']): unknown {
  if (!isList(values) && !isDataObject(values)) return values
  const fitted = (isList(values) ? [...values] : { ...values }) as Row
  for (const [key, fit] of fitters) if (Object.hasOwn(fitted, key)) fitted[key] = fit(fitted[key])
  return fitted
}

const unnamed = new WeakMap<TypedQuery, TypedSource>()

/** The source for a typed query that is given in place of its name. */
export function sourceOf(query: TypedQuery): TypedSource {
  let source = unnamed.get(query)
  if (!source) unnamed.set(query, (source = new TypedSource(query)))
  return source
}
