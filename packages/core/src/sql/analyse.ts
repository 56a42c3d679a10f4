import type { Syntax } from '../engine/dialect.js'
import type { DriverStatement } from '../engine/driver.js'
import { Lexer } from './lexer.js'
import { Nesting } from './nesting.js'

/** What one pass over a statement's tokens tells. */
export interface Analysis {
  kind: DriverStatement['kind']
  /** The first few words, in upper case. */
  opening: string
  /** Another statement follows the first. */
  several: boolean
  /** Where the last token before any `;` or comment ends. */
  end: number
  inserts: boolean
  /** The parts of the name after INSERT INTO. */
  target: string[] | undefined
  upserts: boolean
  /** It has a SELECT outside any brackets. */
  selects: boolean
  returning: boolean
  sums: boolean
  highestNumbered: number
}

const words = (list: string): ReadonlySet<string> => new Set(list.split(' '))
const READS = words('SELECT VALUES TABLE SHOW')
const WRITES = words('INSERT REPLACE UPDATE DELETE MERGE')
const SCHEMA = words('CREATE ALTER DROP RENAME')
const TRANSACTION =
  /^(?:BEGIN(?! NOT)|START TRANSACTION|COMMIT|END|ROLLBACK|ABORT|SAVEPOINT|RELEASE|XA|PREPARE TRANSACTION|SET (?:SESSION |LOCAL )?AUTOCOMMIT)\b/
const INSERT_NOISE = words('OR IGNORE REPLACE ABORT FAIL ROLLBACK LOW_PRIORITY HIGH_PRIORITY DELAYED INTO')
const OPENING_WORDS = 4

function insertTarget(source: string, from: number, syntax: Syntax): string[] | undefined {
  const lexer = new Lexer(source, syntax)
  lexer.end = from
  while (lexer.nextCode() && INSERT_NOISE.has(lexer.key));
  const parts: string[] = []
  while (lexer.name !== undefined) {
    parts.push(lexer.name)
    if (!lexer.nextCode() || lexer.key !== '.' || !lexer.nextCode()) break
  }
  return parts.length > 0 ? parts : undefined
}

/** Analyses a statement whose values are already slots. */
export function analyse(source: string, syntax: Syntax): Analysis {
  const lexer = new Lexer(source, syntax)
  const nesting = new Nesting()
  const opening: string[] = []
  const found = {
    several: false,
    end: 0,
    inserts: false,
    upserts: false,
    selects: false,
    returning: false,
    sums: false,
  }
  let target: string[] | undefined
  let verb: string | undefined
  let [previous, depth, highestNumbered, ended, writesWithin] = ['', 0, 0, false, false]

  while (lexer.nextCode() && !found.several) {
    const { key } = lexer
    if (nesting.ends(key) || ended) {
      found.several = key !== ';'
      ended = true
      continue
    }
    found.end = lexer.end
    if (key === '(') depth++
    else if (key === ')') depth--
    else if (key === 'numbered') highestNumbered = Math.max(highestNumbered, Number(lexer.text.slice(1)))
    else if (lexer.type === 'word' && opening.length < OPENING_WORDS) opening.push(key)

    if (lexer.type === 'word' && previous !== '.') {
      if (!verb && (opening[0] !== 'WITH' || (depth === 0 && (READS.has(key) || WRITES.has(key))))) {
        verb = key
        if (key === 'INSERT' || key === 'REPLACE') target = insertTarget(source, lexer.end, syntax)
      } else if (!verb && previous === '(' && WRITES.has(key) && key !== 'REPLACE') {
        writesWithin = true
        found.inserts ||= key === 'INSERT'
      }
      found.returning ||= key === 'RETURNING' && depth === 0
      found.upserts ||= key === 'UPDATE' && (previous === 'DO' || previous === 'KEY')
      found.selects ||= key === 'SELECT' && depth === 0
      found.sums ||= key === 'SUM'
    }
    previous = key
  }
  found.inserts ||= verb === 'INSERT' || verb === 'REPLACE'
  const kind = kindOf(verb ?? '', opening.join(' '), writesWithin)
  return { ...found, kind, opening: opening.join(' '), target, highestNumbered }
}

function kindOf(verb: string, opening: string, writesWithin: boolean): Analysis['kind'] {
  if (TRANSACTION.test(opening)) return 'transaction'
  if (WRITES.has(verb)) return 'write'
  if (READS.has(verb)) return writesWithin ? 'other' : 'read'
  return SCHEMA.has(verb) ? 'schema' : 'other'
}
