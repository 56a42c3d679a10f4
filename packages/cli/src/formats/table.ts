import { printable } from '../output.js'
import { looksNumeric, textOf, type Format } from './format.js'

/** The widths are set by this many rows. A longer value after them pushes its own line out, and is never cut. */
const SAMPLE = 200
/** One very long value does not pad every other line. */
const WIDEST = 60
const NULL = 'NULL'
const WIDE =
  /\p{Emoji_Presentation}|\ufe0f|[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60\u{20000}-\u{3fffd}]/u

const graphemes = new Intl.Segmenter()

/** In a terminal's cells. */
function widthOf(text: string): number {
  if (text.length > WIDEST * 4 || /^[ -\u02ff]*$/.test(text)) return text.length
  let width = 0
  for (const { segment } of graphemes.segment(text)) width += WIDE.test(segment) ? 2 : 1
  return width
}

export function table(): Format {
  let header: string[] = []
  const sample: string[][] = []
  let layout: { width: number; right: boolean }[] | undefined

  const line = (cells: string[]): string => {
    const padded = cells.map((cell, at) => {
      const { width, right } = layout![at]!
      const padding = ' '.repeat(Math.max(0, width - widthOf(cell)))
      return right ? padding + cell : at === cells.length - 1 ? cell : cell + padding
    })
    return `${padded.join('  ')}\n`
  }
  const release = (): string => {
    layout = header.map((name, at) => {
      const cells = sample.map(row => row[at]!)
      return {
        width: Math.min(WIDEST, Math.max(widthOf(name), ...cells.map(widthOf))),
        right: cells.some(looksNumeric) && cells.every(cell => cell === NULL || looksNumeric(cell)),
      }
    })
    return [header, layout.map(({ width }) => '-'.repeat(width)), ...sample].map(line).join('')
  }
  return {
    start: columns => ((header = columns.map(printable)), ''),
    row(values) {
      const cells = values.map(value =>
        value === null || value === undefined ? NULL : printable(textOf(value)),
      )
      return layout ? line(cells) : sample.push(cells) < SAMPLE ? '' : release()
    },
    end: () => (layout || header.length === 0 ? '' : release()),
  }
}
