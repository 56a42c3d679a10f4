import type { Syntax } from '../engine/dialect.js'
import { ValueError } from '../errors.js'
import { Lexer, SLOT } from './lexer.js'
import { OPEN, OpenSlot, Piece } from './piece.js'

/** SQL text, cut up at whatever must be replaced. */
export type TextPart = Piece | { fragment: string } | { interpolation: number; quoted?: boolean }

const MAYBE_OPERATOR = new OpenSlot({ otherwise: '?' })

export function checkSqlText(text: string): string {
  if (text.includes(SLOT)) throw new ValueError('SQL text and names cannot hold the NUL character')
  if (!text.isWellFormed()) throw new ValueError('SQL text and names cannot hold a lone surrogate')
  return text
}

/** A `?` can be an operator only between two operands. */
function standsBetweenOperands(lexer: Lexer, previous: string): boolean {
  const ahead = new Lexer(lexer.source, lexer.syntax)
  ahead.end = lexer.end
  return /^[\w)\]]/.test(previous) && ahead.nextCode() && /^[\w(]/.test(ahead.key)
}

/** Finds the placeholders and fragments in SQL. Each SLOT in it marks a template's interpolation. */
export function parseText(source: string, syntax: Syntax): TextPart[] {
  const lexer = new Lexer(source, syntax)
  let piece = new Piece('', true)
  const parts: TextPart[] = [piece]
  let [copied, interpolations, squareBrackets, previous, endsInComment] = [0, 0, 0, '', false]
  const skipToken = (): Piece => {
    piece.write(source.slice(copied, lexer.start))
    copied = lexer.end
    return piece
  }

  while (lexer.next()) {
    const { type, text } = lexer
    if (type === 'question') {
      skipToken().bind(
        syntax.numberedPlaceholders && standsBetweenOperands(lexer, previous) ? MAYBE_OPERATOR : OPEN,
      )
    } else if (type === 'named') {
      skipToken().bind(
        new OpenSlot({ name: text.slice(1), otherwise: squareBrackets > 0 ? text : undefined }),
      )
    } else if (type === 'escapedQuestion') {
      skipToken().write('?')
    } else if (type === 'numbered') {
      piece.numbered = true
    } else if (type === 'slot' || type === 'fragment') {
      skipToken()
      parts.push(type === 'slot' ? { interpolation: interpolations++ } : { fragment: text.slice(1, -1) })
      parts.push((piece = new Piece()))
    } else if (type === 'symbol') {
      squareBrackets += text === '[' ? 1 : text === ']' ? -1 : 0
    } else if (text.includes(SLOT)) {
      const [first, ...others] = text.split(SLOT)
      skipToken().write(first!)
      for (const other of others)
        parts.push({ interpolation: interpolations++, quoted: true }, (piece = new Piece(other)))
    }
    endsInComment = type === 'comment' && lexer.end === source.length && !text.startsWith('/*')
    if (type !== 'comment') previous = lexer.key
  }
  // Without the newline, the comment would swallow whatever SQL is put after this text.
  piece.write(source.slice(copied) + (endsInComment ? '\n' : ''))
  return parts
}
