import { QueryBuilderError, sql, type Ordering, type Selection, type SqlTemplate } from '@badger-sql/core'
import { isTemplate } from '../checks.js'

const NAME = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_$]*`
const COLUMN = String.raw`(?:${NAME}\.){0,2}${NAME}`
const CALL = String.raw`(?<call>count|sum|avg|min|max) ?\( ?(?:\*|(?<distinct>distinct )?(?<argument>${COLUMN})) ?\)`
const TERM = `(?:${CALL}|(?<column>${COLUMN}))`
const FORMS = {
  select: new RegExp(String.raw`^(?:${TERM}(?: as (?<alias>${NAME}))?|(?<star>(?:${NAME}\.){0,2}\*))$`, 'iu'),
  order: new RegExp(`^${TERM}(?: (?<direction>asc|desc))?$`, 'iu'),
  group: new RegExp(`^(?<column>${COLUMN})$`, 'iu'),
}
const EXAMPLES = {
  select: "'text', 'tasks.id as id' or 'count(*) as n'",
  order: "'text', 'tasks.id DESC' or 'count(*) DESC'",
  group: "'owner' or 'tasks.owner'",
}

type Parts = Partial<
  Record<'call' | 'distinct' | 'argument' | 'column' | 'alias' | 'star' | 'direction', string>
>

/** One field of a list: its parts, or SQL that the caller vouches for. */
export type Field = Parts | SqlTemplate

/** Reads the arguments of `select`, `order` or `group`. No text passes that is not a name or a known word. */
export function parseFields(method: keyof typeof FORMS, args: readonly unknown[]): Field[] {
  return args.flat().flatMap((given): Field[] => {
    if (isTemplate(given)) return [given]
    return (typeof given === 'string' ? given.split(',') : [undefined]).map(text => {
      const parts: Parts | undefined = FORMS[method].exec(text?.trim().replace(/\s+/g, ' ') ?? '')?.groups
      if (parts && (!parts.call || parts.argument || /count/i.test(parts.call))) return parts
      throw new QueryBuilderError(
        `${method}() cannot read ${text === undefined ? 'a field that is not text' : `"${text.slice(0, 80)}"`}. ` +
          `It takes names, such as ${EXAMPLES[method]}; write anything else as a sql template.`,
      )
    })
  })
}

function termOf({ call, distinct, argument, column }: Parts): string | SqlTemplate {
  if (!call) return column!
  return sql`${sql.raw(`${call.toUpperCase()}(${distinct ? 'DISTINCT ' : ''}`)}${sql.id(argument ?? '*')})`
}

const lastPart = (name: string): string => name.slice(name.lastIndexOf('.') + 1)

export function selectionOf(field: Field, joins: boolean): Selection {
  if (isTemplate(field)) return field
  const { star, call, column } = field
  // Engines name a bare aggregate differently. Beside a join, SQLite can only order by a name that is an alias.
  const alias = field.alias ?? call?.toLowerCase() ?? (joins && column?.includes('.') && lastPart(column))
  return star ?? (alias ? [termOf(field), alias] : termOf(field))
}

/** A column that `isNeverNull` is given as SQL, to which the builder adds no `NULLS FIRST`. */
export function orderingOf(field: Field, isNeverNull: (column: string) => boolean): Ordering {
  if (isTemplate(field)) return field
  const term = termOf(field)
  const direction = (field.direction?.toUpperCase() ?? (field.call && 'ASC')) as 'ASC' | 'DESC' | undefined
  if (typeof term === 'string' && isNeverNull(term))
    return sql`${sql.id(term)} ${sql.raw(direction ?? 'ASC')}`
  return [typeof term === 'string' ? [term] : term, direction]
}

/** Whether `name`, in an ORDER BY, may mean something in the select list other than the table's column of that name. */
export function mayShadow(table: string, fields: Field[], name: string): boolean {
  return fields.some(field => {
    if (isTemplate(field)) return true
    const { alias, call, column = '', star } = field
    if (star) return star !== '*' && star !== `${table}.*`
    const isOwn = column === name || column === `${table}.${name}`
    return !isOwn && (alias ?? call ?? lastPart(column)).toLowerCase() === name.toLowerCase()
  })
}

/** The `id` of each row is that of `table`, and not another column under its name. */
export function selectsOwnId(table: string, fields: Field[]): boolean {
  const prefixes = ['', `${table}.`, `${lastPart(table)}.`]
  const isOwn = (field: Field): boolean =>
    !isTemplate(field) &&
    prefixes.some(
      prefix =>
        field.star === `${prefix}*` || (field.column === `${prefix}id` && (field.alias ?? 'id') === 'id'),
    )
  return fields.length === 0 || fields.some(isOwn)
}
