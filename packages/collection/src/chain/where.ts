import { and, QueryBuilderError, sql, ValueError, type Condition, type SqlTemplate } from '@badger-sql/core'
import { tokenize, type Syntax } from '@badger-sql/core/engine'
import { isList } from '../checks.js'

/** A token with the space before it, or what has taken the place of some. */
interface Part {
  key: string
  text: string
  inserted?: SqlTemplate
}

const BEFORE_OPERAND = new Set([
  '(',
  ',',
  'AND',
  'OR',
  'NOT',
  'WHERE',
  'HAVING',
  'ON',
  'WHEN',
  'THEN',
  'ELSE',
])
const NESTING: Record<string, number> = { ')': 1, END: 1, '(': -1, CASE: -1 }

function templateOf(parts: readonly Part[]): SqlTemplate {
  const strings = ['']
  const values: SqlTemplate[] = []
  for (const { text, inserted } of parts) {
    strings[strings.length - 1] += text
    if (!inserted) continue
    values.push(inserted)
    strings.push('')
  }
  return sql(Object.assign(strings, { raw: strings }), ...values)
}

/** Takes the operator that a list follows off the end of `parts`, and tells whether it is negated. */
function takeOperator(parts: Part[]): boolean {
  const key = parts.pop()?.key
  if (key === '=' || key === '!=' || key === '<>') return key !== '='
  if (key === 'IN') return parts.at(-1)?.key === 'NOT' && Boolean(parts.pop())
  throw new ValueError(
    'In where(), an array is a list, and must follow =, !=, IN or NOT IN. To send it as JSON, wrap it in json().',
  )
}

/** Takes the expression that is compared off the end of `parts`. */
function takeOperand(parts: Part[]): Part[] {
  let start = parts.length
  for (let depth = 0; start > 0 && (depth > 0 || !BEFORE_OPERAND.has(parts[start - 1]!.key)); start--)
    depth += NESTING[parts[start - 1]!.key] ?? 0
  if (start === parts.length)
    throw new QueryBuilderError('In where(), a list has nothing to be compared with')
  return parts.splice(start)
}

/** The arguments of one `where` call, as a condition for core's builder. */
export function conditionOf([text, ...values]: readonly unknown[], syntax: Syntax): Condition {
  if (typeof text === 'object' && text !== null && values.length === 0) return text
  const tokens = typeof text === 'string' ? tokenize(text, syntax) : []
  if (typeof text !== 'string' || tokens.length === 0)
    throw new QueryBuilderError(
      "where() takes SQL text and its values, as in where('id = ?', 7), or one condition",
    )
  // With no values, core decides whether a ? is one of PostgreSQL's operators.
  if (values.length === 0) return templateOf([{ key: '', text }])
  const wanted = tokens.filter(({ type }) => type === 'question').length
  if (wanted !== values.length)
    throw new ValueError(`The text of where() has ${wanted} placeholders for ${values.length} values`)

  const parts: Part[] = []
  for (let index = 0, used = 0; index < tokens.length; index++) {
    const { type, key, start, end } = tokens[index]!
    const from = tokens[index - 1]?.end ?? 0
    if (type !== 'question') {
      parts.push({ key, text: text.slice(from, end) })
      continue
    }
    const value = values[used++]
    if (!isList(value)) {
      parts.push({ key, text: text.slice(from, start), inserted: sql`${value}` })
      continue
    }
    if (parts.at(-1)?.key === '(' && tokens[index + 1]?.key === ')') {
      parts.pop()
      index++
    }
    const negated = takeOperator(parts)
    const [first, ...others] = takeOperand(parts)
    const operand = templateOf([{ ...first!, text: first!.text.trimStart() }, ...others])
    const test = and([operand, negated ? 'not in' : 'in', value])
    parts.push({ key, text: parts.length > 0 ? ' ' : '', inserted: sql`${test}` })
  }
  return templateOf(parts)
}
