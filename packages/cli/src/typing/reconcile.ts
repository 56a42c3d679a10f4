// Where the reader and the server both have a say: names come from the server, and NULL from the reader.
import type { DescribedColumn, DescribedType, TypingRules } from '@badger-sql/core/engine'
import type { Column, Relation } from './scope.js'
import { isNumber, UNKNOWN, type SqlType, type Value } from './sql-type.js'

const typeOf = ({ kind, array, members }: DescribedType): SqlType => ({ kind, array, members })

/** Whether the reader's kind stands, where the server gives another. */
function overrules(read: SqlType, told: DescribedType, rules: TypingRules): boolean {
  // A server that types everything is right, but sums whole numbers as decimals.
  if (rules.strictTypes) return read.kind === 'integer' && isNumber(told) && !read.array
  if (!told.kind || read.bound) return true
  if (isNumber(read)) return isNumber(told)
  return told.kind === 'text' || (read.kind === 'json' && told.kind === 'binary')
}

function columnType(read: SqlType | undefined, told: DescribedType, rules: TypingRules): SqlType {
  if (read && rules.untypedExpressions) return read
  if (!read?.kind) return typeOf(told)
  if (read.kind !== told.kind || Boolean(read.array) !== Boolean(told.array))
    return overrules(read, told, rules) ? read : typeOf(told)
  return rules.strictTypes ? { ...read, members: told.members ?? read.members } : read
}

/** The server's columns, with what the reader found for each. */
export function reconcileColumns(
  told: readonly DescribedColumn[],
  read: Relation,
  rules: TypingRules,
): (Column & { name: string })[] {
  const linesUp = !read.partial && read.columns.length === told.length
  return told.map((column, at) => {
    const namesakes = read.columns.filter(({ name }) => name?.toLowerCase() === column.name.toLowerCase())
    const isSole =
      namesakes.length === 1 &&
      told.filter(({ name }) => name.toLowerCase() === column.name.toLowerCase()).length === 1
    const found = linesUp ? read.columns[at] : isSole ? namesakes[0] : undefined
    return { ...columnType(found, column, rules), name: column.name, notNull: (found ?? UNKNOWN).notNull }
  })
}

export function reconcileParameter(read: Value, told: DescribedType, rules: TypingRules): Value {
  const { notNull } = read
  // Text is what a server says for want of better.
  const isGuess = told.kind === 'text' && !told.members && !told.array
  if (!read.kind) return isGuess && !notNull && !rules.strictTypes ? UNKNOWN : { ...typeOf(told), notNull }
  return rules.strictTypes && !isGuess ? { ...typeOf(told), notNull } : read
}
