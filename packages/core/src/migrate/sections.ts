import type { Syntax } from '../engine/dialect.js'
import { MigrationError } from '../errors.js'
import { placeOf } from '../script/place.js'
import { Lexer } from '../sql/lexer.js'
import type { SourceFile } from './folder.js'
import { BREAKPOINT, DIRECTIVES, MARKERS, OWN_SPELLING, STRAY_DOWN } from './layouts.js'
import type { Direction, Markers, Unsupported } from './layouts.js'

export interface Section {
  text: string
  firstLine: number
  transaction: boolean
}

interface Line {
  text: string
  /** The same, with nothing legible inside strings and block comments. */
  bare: string
  number: number
}

/** A section, with the line that starts it unless that is the top of the file. */
interface Part {
  marker?: Line
  lines: Line[]
}

/** The rows that follow are not SQL, so their quotes mean nothing. */
const HAS_DATA = /\bFROM\s+STDIN\b/i

function withoutQuoted(text: string, syntax: Syntax): string {
  if (HAS_DATA.test(text)) return text
  let bare = ''
  let from = 0
  for (const lexer = new Lexer(text, syntax); lexer.next();) {
    const { type, start, end, unclosed } = lexer
    const isQuoted = type === 'string' || type === 'name' || (type === 'comment' && text[start] === '/')
    if (!isQuoted || unclosed) continue
    bare += text.slice(from, start) + lexer.text.replace(/[^\n]+/g, run => '_'.repeat(run.length))
    from = end
  }
  return bare + text.slice(from)
}

export function refuseUnsupported({ name, text }: SourceFile, unsupported: Unsupported | undefined): void {
  const found = unsupported?.pattern.exec(text)
  if (!found) return
  const line = text.slice(0, found.index).split('\n').length
  throw new MigrationError(
    `Cannot run "${found[0].trim()}" on ${placeOf(name, line)}: ${unsupported!.problem}`,
  )
}

const effectOf = ({ bare }: Line): string | undefined =>
  DIRECTIVES.find(({ line }) => line.test(bare))?.effect

/** The line as the database is to get it. */
function sqlOf(line: Line): string {
  const effect = effectOf(line)
  if (effect) return effect === 'ends a statement' ? ';\n' : '\n'
  return line.text.replace(BREAKPOINT, (mark, at: number) => (line.bare.startsWith(mark, at) ? ';' : mark))
}

/** An SQL file, cut at the markers of whichever tool it was written for. */
export class Sections {
  readonly #lines: Line[]
  readonly #markers: Markers | undefined
  readonly #parts: Partial<Record<Direction, Part>>

  constructor(
    private readonly file: SourceFile,
    private readonly syntax: Syntax,
  ) {
    const bare = withoutQuoted(file.text, syntax).split(/(?<=\n)/)
    this.#lines = file.text
      .split(/(?<=\n)/)
      .map((text, index) => ({ text, bare: bare[index]!, number: index + 1 }))
    this.#markers = MARKERS.filter(({ strict }) => strict || !file.naming.unmarked).find(({ sign, strict }) =>
      this.#lines.some(line => sign.test(strict ? line.text : line.bare)),
    )
    refuseUnsupported(file, this.#markers?.unsupported)
    this.#parts = this.#markers
      ? this.#cut(this.#markers)
      : { [this.#usualDirection]: { lines: this.#lines } }
  }

  /** That of the statements which no marker comes before. */
  get #usualDirection(): Direction {
    return this.file.naming.undoes ? 'down' : 'up'
  }

  #refusal(line: Line, problem: string): MigrationError {
    return new MigrationError(`The marker on ${placeOf(this.file.name, line.number)} ${problem}`)
  }

  #hasStatements(lines: Line[]): boolean {
    const lexer = new Lexer(lines.map(sqlOf).join(''), this.syntax)
    while (lexer.nextCode()) if (lexer.key !== ';') return true
    return false
  }

  #directionOf(line: Line, { sign, up, down, strict, spelling }: Markers): Direction | undefined {
    const text = strict ? line.text : line.bare
    if (up?.test(text)) return 'up'
    if (down.test(text)) return 'down'
    if (strict && sign.test(text) && !effectOf(line))
      throw this.#refusal(line, `is unknown. Write "${spelling.up}" or "${spelling.down}".`)
    return undefined
  }

  #cut(markers: Markers): Partial<Record<Direction, Part>> {
    const parts: Partial<Record<Direction, Part>> = {}
    const top: Part = { lines: [] }
    let part = top
    for (const line of this.#lines) {
      const direction = this.#directionOf(line, markers)
      if (!direction) {
        part.lines.push(line)
      } else if (!markers.strict && part === top && direction === this.#usualDirection) {
        top.lines.push({ ...line, text: '\n' })
        parts[direction] = top
      } else {
        if (parts[direction])
          throw this.#refusal(line, `starts a second ${direction} section. Give that a file of its own.`)
        parts[direction] = part = { marker: line, lines: [] }
      }
    }
    const usual = this.#usualDirection
    if (part === top) return { [usual]: top }
    if (parts[usual] === top || !this.#hasStatements(top.lines)) return parts
    if (!markers.strict && !parts[usual]) return { ...parts, [usual]: top }
    throw new MigrationError(
      `${this.file.name} has statements before its first marker. Put "${markers.spelling.up}" above them.`,
    )
  }

  #markerAllowsTransaction(marker: Line, direction: Direction): boolean {
    const { options = {}, [direction]: pattern } = this.#markers!
    const option = pattern!.exec(marker.text)?.[1]?.trim()
    if (!option) return true
    const known = Object.entries(options).find(([name]) => name === option.replace(/\s/g, '').toLowerCase())
    if (known) return known[1]
    const [only] = Object.keys(options)
    throw this.#refusal(
      marker,
      `has the unknown option "${option}". ${only ? `The only one is ${only}.` : 'Remove it.'}`,
    )
  }

  #refuseStrayDown({ lines }: Part): void {
    const stray = lines.find(
      ({ bare }, at) =>
        STRAY_DOWN.test(bare) &&
        this.#hasStatements(lines.slice(0, at)) &&
        this.#hasStatements(lines.slice(at)),
    )
    if (!stray) return
    const { down } = this.#markers?.spelling ?? OWN_SPELLING
    throw this.#refusal(
      stray,
      `seems to start a down section. Write "${down}" if it does, or else reword it.`,
    )
  }

  /** What a section must start with to run outside a transaction. */
  optingOut(direction: Direction): string {
    const { options = {}, spelling } = this.#markers ?? MARKERS[0]!
    const option = Object.keys(options).find(name => !options[name])
    return option ? `${spelling[direction]} ${option}` : '-- no-transaction'
  }

  section(direction: Direction): Section {
    const part = this.#parts[direction]
    if (!part) {
      const { [direction]: spelling } = this.#markers?.spelling ?? OWN_SPELLING
      throw new MigrationError(`${this.file.name} has no "${spelling}" section`)
    }
    if (direction === 'up') this.#refuseStrayDown(part)
    const { marker, lines } = part
    const transaction =
      (!marker || this.#markerAllowsTransaction(marker, direction)) &&
      !lines.some(line => effectOf(line) === 'no transaction in the section') &&
      !this.#lines.some(line => effectOf(line) === 'no transaction in the file')
    return { text: lines.map(sqlOf).join(''), firstLine: (marker?.number ?? 0) + 1, transaction }
  }
}
