import type { Cursor } from './cursor.js'
import { readOrSkip } from './expressions.js'
import { readItems } from './selects.js'
import { readNames, readSources, readTable } from './sources.js'
import type { Assignment, ExpressionOf, Source, Write } from './tree.js'

const writeOf = (is: Write['is'], target: Source): Write => ({
  is,
  target,
  assignments: [],
  conditions: [],
  returning: [],
})

function readAssignments(cursor: Cursor): Assignment[] {
  const readTarget = (): ExpressionOf<'column'> => {
    const path = cursor.path()
    return { is: 'column', name: path.at(-1)!, table: path.at(-2), args: [] }
  }
  return cursor.list(() => {
    const targets = cursor.sees('(') ? cursor.bracketed(() => cursor.list(readTarget)) : [readTarget()]
    if (!cursor.takeAny('=', ':=')) cursor.fail()
    return { targets, value: readOrSkip(cursor) }
  })
}

function readWhere(cursor: Cursor, write: Write): void {
  if (cursor.take('WHERE')) write.conditions.push(readOrSkip(cursor))
}

function readUpserts(cursor: Cursor, write: Write): void {
  if (cursor.take('AS')) write.rowAlias = cursor.name()
  if (cursor.take('ON', 'DUPLICATE', 'KEY', 'UPDATE')) write.assignments.push(...readAssignments(cursor))
  while (cursor.take('ON', 'CONFLICT')) {
    write.rowAlias = 'excluded'
    while (!cursor.sees('DO') && !cursor.sees('WHERE')) cursor.skip()
    readWhere(cursor, write)
    if (cursor.take('DO', 'NOTHING')) continue
    cursor.expect('DO', 'UPDATE', 'SET')
    write.assignments.push(...readAssignments(cursor))
    readWhere(cursor, write)
  }
}

function readInsert(cursor: Cursor): Write {
  cursor.take('INTO')
  const write = writeOf('insert', {
    ...readTable(cursor),
    alias: cursor.take('AS') ? cursor.name() : undefined,
  })
  if (cursor.sees('(') && !cursor.atQuery) write.columns = readNames(cursor)
  if (cursor.take('OVERRIDING')) cursor.at += 2
  if (cursor.take('SET')) write.assignments = readAssignments(cursor)
  else if (!cursor.take('DEFAULT', 'VALUES')) write.rows = cursor.readQuery(cursor)
  readUpserts(cursor, write)
  return write
}

function readUpdate(cursor: Cursor): Write {
  const write = writeOf('update', readSources(cursor))
  cursor.expect('SET')
  write.assignments = readAssignments(cursor)
  if (cursor.take('FROM')) write.from = readSources(cursor)
  readWhere(cursor, write)
  return write
}

function readDelete(cursor: Cursor): Write {
  // A delete from a join first lists the tables that lose rows.
  while (!cursor.take('FROM')) cursor.skip()
  const write = writeOf('delete', readSources(cursor))
  if (cursor.take('USING')) write.from = readSources(cursor)
  readWhere(cursor, write)
  return write
}

/** Reads an INSERT, UPDATE or DELETE, if one starts here, up to any ORDER BY. */
export function readWrite(cursor: Cursor): Write | undefined {
  const verb = cursor.takeAny('INSERT', 'REPLACE', 'UPDATE', 'DELETE')
  if (!verb) return undefined
  if (cursor.take('OR')) cursor.skip()
  while (cursor.takeAny('LOW_PRIORITY', 'HIGH_PRIORITY', 'DELAYED', 'QUICK', 'IGNORE'));
  const write =
    verb === 'UPDATE' ? readUpdate(cursor) : verb === 'DELETE' ? readDelete(cursor) : readInsert(cursor)
  readReturning(cursor, write)
  return write
}

export function readReturning(cursor: Cursor, write: Write): void {
  if (cursor.take('RETURNING')) write.returning = readItems(cursor)
}
