// Cuts a .sql file into its queries and fragments.
import { tokenize, type Syntax, type Token } from '@badger-sql/core/engine'

export interface Override {
  of: 'column' | 'param'
  name: string
  flags: string
  line: number
}

export interface Definition {
  is: 'query' | 'fragment'
  name: string
  file: string
  line: number
  /** The comments between its name and its SQL. */
  description: string[]
  overrides: Override[]
  sql: string
}

/** A mistake in a user's file. */
export class Problem extends Error {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message)
  }
}

interface Comment {
  type: 'remark'
  /** Without its marks. */
  text: string
  start: number
}

const COMMENT = /(?:--|#)([^\n]*)|\/\*([^]*?)\*\//g
const HEADING = /^(name|fragment)\s*:[ \t]*(.*)$/
/** sqlc says here what a query returns. In Badger SQL the call does. */
const SQLC_COMMAND = /(?:^|\s):(?:one|many|exec(?:rows|result|lastid)?)$/
const OVERRIDE = /^(column|param)\s+("[^"]+"|:?[^\s:]+)\s*:\s*(\S.*)?$/

/** The file's tokens, with the comments that lie between them. */
function* partsOf(text: string, syntax: Syntax): Generator<Token | Comment> {
  let end = 0
  for (const token of [...tokenize(text, syntax), undefined]) {
    for (const match of text.slice(end, token?.start).matchAll(COMMENT))
      yield { type: 'remark', text: (match[1] ?? match[2]!).trim(), start: end + match.index }
    if (token) yield token
    end = token?.end ?? end
  }
}

/** A checkout's line endings do not change the SQL, except inside a string. */
function sqlOf(text: string, tokens: Token[]): string {
  const kept = tokens.slice(0, tokens.findLastIndex(({ key }) => key !== ';') + 1)
  return kept
    .map(
      (token, at) =>
        text.slice(kept[at - 1]?.end ?? token.start, token.start).replaceAll('\r\n', '\n') + token.text,
    )
    .join('')
}

/** SQL that comes before any heading is a query called `fileName`. */
export function definitionsIn(text: string, file: string, fileName: string, syntax: Syntax): Definition[] {
  let [line, counted] = [1, 0]
  const lineAt = (offset: number): number => {
    for (; counted < offset; counted++) if (text[counted] === '\n') line++
    return line
  }
  const open = (is: Definition['is'], name: string): Definition & { tokens: Token[] } => {
    return { is, name, file, line, description: [], overrides: [], sql: '', tokens: [] }
  }
  const sections = [open('query', fileName)]
  for (const part of partsOf(text, syntax)) {
    const section = sections.at(-1)!
    lineAt(part.start)
    if (part.type !== 'remark') {
      if (section.tokens.push(part) === 1 && sections.length === 1) section.line = line
      continue
    }
    // After code on its line, `-- name: ...` is a remark on a column of that name.
    const isAlone = /^\s*$|;\s*$/.test(text.slice(text.lastIndexOf('\n', part.start) + 1, part.start))
    const [heading, override] = [isAlone && HEADING.exec(part.text), OVERRIDE.exec(part.text)]
    if (heading) {
      sections.push(
        open(heading[1] === 'name' ? 'query' : 'fragment', heading[2]!.replace(SQLC_COMMAND, '').trim()),
      )
    } else if (override) {
      const name = override[2]!.replace(/^"(.*)"$|^:/, '$1')
      section.overrides.push({ of: override[1] as Override['of'], name, flags: override[3] ?? '', line })
    } else if (section.tokens.length === 0) {
      section.description.push(
        ...part.text.split(/\r?\n/).map(each => each.replace(/^\s*\*(?: |$)/, '').trim()),
      )
    }
  }
  const [first, ...headed] = sections
  const isUsed = first!.tokens.length > 0 || first!.overrides.length > 0
  if (isUsed && headed.some(({ is }) => is === 'query'))
    throw new Problem(
      'This stands before the first "-- name:", and so belongs to no query.',
      first!.overrides[0]?.line ?? first!.line,
    )
  return (isUsed ? sections : headed).map(({ tokens, ...section }) => ({
    ...section,
    sql: sqlOf(text, tokens),
  }))
}
