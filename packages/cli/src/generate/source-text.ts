// Names and texts enter a generated module only through here, so none can end its string, its line or a comment.
import { printable } from '../output.js'

export type Language = 'typescript' | 'javascript'

export const IDENTIFIER = /^[A-Za-z_$][\w$]*$/

export function languageOf(file: string | undefined): Language {
  return /\.m?js$/.test(file ?? '') ? 'javascript' : 'typescript'
}

export function literal(text: string): string {
  return `'${printable(text.replace(/['\\]/g, '\\$&'))}'`
}

/** A string that keeps its lines, and so must not be indented afterwards. */
export function templateLiteral(text: string): string {
  const escaped = text.replace(/[`\\]|\$(?=\{)/g, '\\$&')
  return `\`${escaped.replace(/[^\n\t]+/g, printable)}\``
}

export function docComment(lines: string[]): string[] {
  // A tag, or a directive such as ts-ignore, would be more than text to the compiler.
  const safe = lines.map(line =>
    printable(line)
      .replaceAll('*/', '*\\/')
      .replace(/(?<![\w\\])@/g, '\\@'),
  )
  return safe.length > 1
    ? ['/**', ...safe.map(line => ` * ${line}`.trimEnd()), ' */']
    : safe.map(line => `/** ${line} */`)
}

export function key(name: string): string {
  // Written plainly, even in quotes, this one would set the object's prototype.
  if (name === '__proto__') return `[${literal(name)}]`
  return IDENTIFIER.test(name) ? name : literal(name)
}

/** Exports an object, with the exact types of all that it holds. */
export function exported(name: string, object: string, language: Language): string {
  const constant = language === 'typescript' ? `${object} as const` : `/** @type {const} */ (${object})`
  return `export const ${name} = ${constant}\n`
}
