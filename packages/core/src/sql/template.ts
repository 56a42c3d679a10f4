import { QueryBuilderError, ValueError } from '../errors.js'
import { LIMITS } from '../limits.js'
import { describe } from '../support/messages.js'
import { isList } from '../support/objects.js'
import { bind } from './bind.js'
import type { Bound } from './bound.js'
import { listItem } from './in-lists.js'
import { SLOT } from './lexer.js'
import { checkSqlText } from './placeholders.js'
import { countParts } from './tree-size.js'
import { Piece } from './piece.js'
import { sqlOrValue, SqlSource, type SqlContext } from './source.js'

/** SQL with its values, made by the `sql` tag. */
export class SqlTemplate extends SqlSource {
  /** @internal */
  readonly parts: number
  readonly #render: (context: SqlContext, depth: number) => Piece

  /** @internal */
  override readonly verbatim: string | undefined

  /** @internal */
  constructor(
    render: (context: SqlContext, depth: number) => Piece,
    verbatim?: string,
    holds: readonly unknown[] = [],
  ) {
    super()
    this.verbatim = verbatim
    this.#render = render
    this.parts = countParts(holds, SqlTemplate, 'template')
  }

  /** @internal */
  render(context: SqlContext, depth: number): Piece {
    if (depth > LIMITS.templateDepth) {
      throw new QueryBuilderError(`Templates are nested more than ${LIMITS.templateDepth} deep`)
    }
    return this.#render(context, depth)
  }

  /** @internal */
  bind(context: SqlContext, values: unknown): Bound {
    return bind(this.render(context, 0), values, context)
  }
}

const joinedStrings = new WeakMap<TemplateStringsArray, string>()

function sourceOf(strings: TemplateStringsArray): string {
  let source = joinedStrings.get(strings)
  if (source === undefined) {
    // JavaScript gives no cooked text for an escape that it does not know, such as a regular expression's \1.
    source = strings.map((text, index) => checkSqlText(text ?? strings.raw[index])).join(SLOT)
    joinedStrings.set(strings, source)
  }
  return source
}

function tag(strings: TemplateStringsArray, ...values: unknown[]): SqlTemplate {
  if (!isList(strings) || !isList((strings as Partial<TemplateStringsArray>).raw)) {
    throw new QueryBuilderError(
      'sql is a template tag: write sql`...`, or sql.raw(text) for text that you trust',
    )
  }
  return new SqlTemplate(
    (context, depth) => context.expand(sourceOf(strings), values, depth),
    undefined,
    values,
  )
}

/** Writes SQL in which every `${value}` is bound. Templates and builders nest. */
export const sql = Object.assign(tag, {
  /** A quoted name. One argument is split at its dots; several are its parts, taken as they are. */
  id(...parts: [string, ...string[]]): SqlTemplate {
    return new SqlTemplate(
      ({ names }) => new Piece(parts.length > 1 ? names.quoteParts(parts) : names.quote(parts[0]), true),
    )
  },

  /** Values bound one by one, with commas between: `IN (${sql.list(ids)})`. Nothing is in an empty list. */
  list(values: readonly unknown[]): SqlTemplate {
    const items = isList(values) ? [...values] : values
    return new SqlTemplate(
      (context, depth) => {
        if (!isList(items)) throw new ValueError(`sql.list() takes an array, got ${describe(items)}`)
        const out = new Piece('', true)
        return out.each(items, ',', item => out.put(sqlOrValue(listItem(item), context, depth)))
      },
      undefined,
      isList(items) ? items : [],
    )
  },

  /** Text that goes into the SQL verbatim. Never give it text from a user. */
  raw(text: string): SqlTemplate {
    if (typeof text !== 'string')
      throw new QueryBuilderError(`sql.raw() takes a string, got ${describe(text)}`)
    return new SqlTemplate(() => new Piece(checkSqlText(text), true), text)
  },
})
