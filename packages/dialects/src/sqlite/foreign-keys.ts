import { tokenize, type Token } from '@badger-sql/core/engine'

/** SQLite ignores the case of ASCII letters only. */
const folded = (name: string): string => name.replace(/[A-Z]/g, letter => letter.toLowerCase())

export function nameOf({ type, text }: Token): string {
  if (type === 'word') return text
  const quote = text.at(-1)!
  return text.slice(1, -1).replaceAll(quote + quote, quote)
}

/** Where the clause whose REFERENCES stands at `at` starts, and where what follows it does. */
function clauseAround(keys: string[], at: number): [start: number, end: number] {
  let end = keys[at + 2] === '(' ? keys.indexOf(')', at) + 1 : at + 2
  for (;;) {
    if (keys[end] === 'ON') end += keys[end + 2] === 'SET' || keys[end + 2] === 'NO' ? 4 : 3
    else if (keys[end] === 'MATCH' || keys[end] === 'INITIALLY') end += 2
    else if (keys[end] === 'DEFERRABLE' || (keys[end] === 'NOT' && keys[end + 1] === 'DEFERRABLE')) end++
    else break
  }
  const bracket = keys.lastIndexOf('(', at)
  const standsAlone = keys[bracket - 2] === 'FOREIGN' && keys.indexOf(')', bracket) === at - 1
  let start = standsAlone ? bracket - 2 : at
  if (keys[start - 2] === 'CONSTRAINT') start -= 2
  // Constraints need no comma between them, but the first needs one before it.
  if (keys[start - 1] === ',' && (keys[end] === ',' || keys[end] === ')')) start--
  return [start, end]
}

/** A CREATE TABLE statement without its foreign keys to one table. */
export function withoutForeignKeysTo(parent: string, definition: string): string {
  const tokens = tokenize(definition, { backtickNames: true, bracketNames: true })
  const keys = tokens.map(({ key }) => key)
  const at = keys.findIndex(
    (key, index) => key === 'REFERENCES' && folded(nameOf(tokens[index + 1]!)) === folded(parent),
  )
  if (at < 0) return definition
  const [start, end] = clauseAround(keys, at)
  return withoutForeignKeysTo(
    parent,
    definition.slice(0, tokens[start]!.start) + definition.slice(tokens[end]!.start),
  )
}
