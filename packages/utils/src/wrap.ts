import { toText, toWhole } from './checks.js'
import { widthOf } from './code-points.js'

const DEEPEST_INDENT = 10_000

/**
 * Fills lines of at most `width` code points (nil or 0: 78), and indents all but the first.
 * A longer word stands on its own line. The word `\n` (backslash, n) ends a line.
 */
export function wrap(text: string, width?: number | null, indent?: number | null): string {
  const source = toText('wrap', text)
  const widest = toWhole('wrap', 'width', width ?? 0, 0) || 78
  const margin = ' '.repeat(toWhole('wrap', 'indent', indent ?? 0, 0, DEEPEST_INDENT))
  const lines: string[] = []
  let words: string[] = []
  let used = 0
  const endLine = (): void => {
    lines.push(words.join(' '))
    words = []
    used = 0
  }
  for (const [word] of source.matchAll(/\S+/g)) {
    if (word === '\\n') {
      endLine()
      continue
    }
    const needed = widthOf(word)
    if (used > 0 && used + needed > widest) endLine()
    words.push(word)
    used += needed + 1
  }
  if (used > 0) endLine()
  return lines.join(`\n${margin}`)
}
