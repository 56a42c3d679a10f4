import { toText } from './checks.js'
import { asText, convert } from './printf.js'

/**
 * printf with numbered and optional arguments: `<1>`, `<2:%.2f>`, `<3| (?)>`, and the `%` forms of C.
 * Anything else stays literal, and inserted values are never scanned again.
 */
export function xprintf(format: string, ...args: unknown[]): string {
  const source = toText('xprintf', format)
  // A width cannot start with 0, which is a flag: no run of digits can be split in two ways.
  const form =
    /%%|%(?:([1-9]\d*)\$)?([-+0# ]*)([1-9]\d*)?(?:\.(\d*))?([sdifeEgGxXobc])|<([1-9]\d*)(?::%?([-+0# ]*)([1-9]\d*)?(?:\.(\d*))?([sdifeEgGxXobc]))?[>|]/g
  // Knowing this spares each unclosed `<1|` a search to the end of the text.
  const lastClose = source.lastIndexOf('>')
  let output = ''
  let copied = 0
  let nextArgument = 0
  for (let match = form.exec(source); match; match = form.exec(source)) {
    const [written] = match
    const optional = written.endsWith('|')
    if (optional && form.lastIndex > lastClose) {
      form.lastIndex = match.index + 1
      continue
    }
    let inserted = '%'
    if (written !== '%%') {
      const [number, flags = '', width, precision, letter] = match.slice(written.startsWith('<') ? 6 : 1)
      const value = args[number ? Number(number) - 1 : nextArgument++]
      inserted = letter ? convert({ flags, width, precision, letter }, value) : asText(value)
      if (optional) {
        const close = source.indexOf('>', form.lastIndex)
        inserted = value == null ? '' : source.slice(form.lastIndex, close).split('?').join(inserted)
        form.lastIndex = close + 1
      }
    }
    output += source.slice(copied, match.index) + inserted
    copied = form.lastIndex
  }
  return output + source.slice(copied)
}
