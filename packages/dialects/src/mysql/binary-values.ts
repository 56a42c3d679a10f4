const NAME = '`(?:[^`]|``)+`'
const CREATE_TABLE = new RegExp(`^CREATE TABLE (?:IF NOT EXISTS )?(${NAME}) \\(`)
/** A dump gives each column a line. */
const COLUMN = new RegExp(`^ +(${NAME}) (\\w+)`, 'gm')
const INSERT = new RegExp(
  `^(?:INSERT|REPLACE)[ A-Z_]* INTO (${NAME}) (?:\\(((?:${NAME}(?:, ?)?)+)\\) )?VALUES`,
)
const BINARY_TYPE = /blob$|binary$|^bit$|^geom|point$|linestring$|polygon$|^vector$/i
const ESCAPES: Record<string, string> = { 0: '\0', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\x1a' }
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'))

/** The offset just past the string that opens at `start`. */
function endOfString(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '\\') at++
    else if (text[at] === "'" && text[++at] !== "'") return at
  }
  return text.length
}

function hexOf(content: string): string {
  const plain = content.replace(/\\([^])|''/g, (_, mark: string = "'") => ESCAPES[mark] ?? mark)
  return plain.replace(/[^]/gu, character => {
    const point = character.codePointAt(0)!
    if (point < 0x80 || !character.isWellFormed()) return HEX[point & 0xff]!
    return encodeURIComponent(character).replaceAll('%', '')
  })
}

function withHexValues(statement: string, from: number, isBinary: (column: number) => boolean): string {
  let [result, copied, column] = ['', 0, 0]
  for (let at = from; at < statement.length; at++) {
    const character = statement[at]
    if (character === '(') column = 0
    else if (character === ',') column++
    if (character !== "'") continue
    const end = endOfString(statement, at)
    const content = statement.slice(at + 1, end - 1)
    if (!content.isWellFormed() && (isBinary(column) || statement.endsWith('_binary ', at))) {
      result += `${statement.slice(copied, at)}X'${hexOf(content)}'`
      copied = end
    }
    at = end - 1
  }
  return result + statement.slice(copied)
}

/**
 * By default a dump writes binary values as raw bytes between quotes. Only those that it marks `_binary`, or
 * gives to a column that it has just declared as binary, are taken so: elsewhere they are damaged text.
 */
export function binaryEscaper(): (statement: string) => string {
  let table: { name: string; columns: Map<string, boolean> } | undefined
  return statement => {
    const created = CREATE_TABLE.exec(statement)?.[1]
    if (created) {
      const columns = [...statement.matchAll(COLUMN)].map(
        ([, name, type]) => [name!, BINARY_TYPE.test(type!)] as const,
      )
      table = { name: created, columns: new Map(columns) }
    }
    const insert = !statement.isWellFormed() && INSERT.exec(statement)
    if (!insert) return statement
    const columns = table && table.name === insert[1] ? table.columns : new Map<string, boolean>()
    const names = insert[2]?.match(new RegExp(NAME, 'g')) ?? [...columns.keys()]
    return withHexValues(statement, insert[0].length, column => columns.get(names[column]!) === true)
  }
}
