/** One character that is not a letter, mark, digit or `_`. Set `lastIndex` before calling `exec`. */
export const NON_WORD = /[^\p{L}\p{M}\p{Nd}_]/gu

function stepAt(text: string, index: number): number {
  return text.codePointAt(index)! > 0xffff ? 2 : 1
}

/** The length of `text` in code points. */
export function widthOf(text: string): number {
  let width = 0
  for (let index = 0; index < text.length; index += stepAt(text, index)) width++
  return width
}

/** The first `width` code points of `text`. */
export function truncate(text: string, width: number): string {
  let index = 0
  for (let taken = 0; taken < width && index < text.length; taken++) index += stepAt(text, index)
  return text.slice(0, index)
}
