/** Finds a piece at or after `from`, and returns the index just past it, or -1. */
type Finder = (text: string, from: number) => number

// indexOf can take piece × text steps on near-matches, which only a short piece makes harmless.
const LONGEST_NATIVE_PIECE = 16

/** Knuth–Morris–Pratt, which never goes back over the text. */
function linearFinder(piece: string): Finder {
  const fallback = new Int32Array(piece.length)
  const advance = (matched: number, code: number): number => {
    while (matched > 0 && piece.charCodeAt(matched) !== code) matched = fallback[matched - 1]!
    return piece.charCodeAt(matched) === code ? matched + 1 : 0
  }
  for (let i = 1; i < piece.length; i++) fallback[i] = advance(fallback[i - 1]!, piece.charCodeAt(i))
  return (text, from) => {
    for (let i = from, matched = 0; i < text.length; i++) {
      matched = advance(matched, text.charCodeAt(i))
      if (matched === piece.length) return i + 1
    }
    return -1
  }
}

/** A test of whole strings against a pattern with at least one `*`, in time linear in both. */
export function wildcard(pattern: string): (text: string) => boolean {
  const pieces = pattern.split('*')
  const head = pieces[0]!
  const tail = pieces.at(-1)!
  const middle = pieces
    .slice(1, -1)
    .map(piece => (piece.length > LONGEST_NATIVE_PIECE ? linearFinder(piece) : piece))
  return text => {
    if (!text.startsWith(head) || !text.endsWith(tail)) return false
    // The earliest place for each piece leaves the most room for the rest, so nothing is tried twice.
    let position = head.length
    for (const piece of middle) {
      const found = typeof piece === 'string' ? text.indexOf(piece, position) : piece(text, position)
      if (found < 0) return false
      position = typeof piece === 'string' ? found + piece.length : found
    }
    return position <= text.length - tail.length
  }
}
