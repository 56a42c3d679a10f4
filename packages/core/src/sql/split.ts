import type { Syntax } from '../engine/dialect.js'
import { Lexer } from './lexer.js'
import { Nesting } from './nesting.js'

export interface ScriptStatement {
  text: string
  /** Counted from 1. */
  line: number
}

const DELIMITER_COMMAND = /delimiter[ \t]+(\S+)[^\n]*/iy

/** Where a custom delimiter starts within the token, which may be a word that ends in it, such as `END$$`. */
function delimiterIn(lexer: Lexer, delimiter: string): number {
  if (lexer.type === 'string' || lexer.type === 'name') return -1
  const offset = lexer.source.slice(lexer.start, lexer.end + delimiter.length - 1).indexOf(delimiter)
  return offset < 0 ? -1 : lexer.start + offset
}

/** Cuts a script into its statements, leaving out those that hold only comments. */
export function* splitScript(source: string, syntax: Syntax): Generator<ScriptStatement> {
  const lexer = new Lexer(source, syntax)
  let [delimiter, nesting, start, line, counted] = [';', new Nesting(), -1, 1, 0]
  const cut = (end: number): ScriptStatement => {
    for (; counted < start; counted++) if (source[counted] === '\n') line++
    return { text: source.slice(start, end), line }
  }

  while (lexer.nextCode()) {
    DELIMITER_COMMAND.lastIndex = lexer.start
    const command = start < 0 && DELIMITER_COMMAND.exec(source)
    if (command) {
      delimiter = command[1]!
      lexer.end = DELIMITER_COMMAND.lastIndex
      continue
    }
    if (start < 0) start = lexer.start
    const end = delimiter !== ';' ? delimiterIn(lexer, delimiter) : nesting.ends(lexer.key) ? lexer.start : -1
    if (end < 0) continue
    if (end > start) yield cut(end)
    lexer.end = end + delimiter.length
    nesting = new Nesting()
    start = -1
  }
  if (start >= 0) yield cut(source.length)
}
