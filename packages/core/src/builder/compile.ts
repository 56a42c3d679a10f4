import { QueryBuilderError } from '../errors.js'
import { fillInOrder } from '../sql/bind.js'
import { addValue, Piece } from '../sql/piece.js'
import { isList } from '../support/objects.js'
import type { Clauses } from './clauses.js'
import { allOf } from './conditions.js'
import { insertRows } from './insert-rows.js'
import { renderOrder } from './ordering.js'
import type { BuilderScope } from './scope.js'

export type Verb = 'select' | 'insert' | 'update' | 'delete'

const COMMON = ['with', 'table', 'prefix', 'values', 'arrange']
const SELECT = [
  ...COMMON,
  'select',
  'distinct',
  'from',
  'join',
  'where',
  'group',
  'having',
  'union',
  'order',
  'limit',
  'offset',
  'forUpdate',
]
const ALLOWED: Record<Verb | 'insertSelect', ReadonlySet<string>> = {
  select: new Set(SELECT),
  insert: new Set([...COMMON, 'insert', 'into', 'returning']),
  insertSelect: new Set([...SELECT, 'insert', 'into', 'returning']),
  update: new Set([...COMMON, 'update', 'set', 'where', 'returning']),
  delete: new Set([...COMMON, 'delete', 'from', 'where', 'returning']),
}

export function verbOf(clauses: Clauses): Verb {
  return clauses.insert || clauses.into
    ? 'insert'
    : clauses.update
      ? 'update'
      : clauses.delete
        ? 'delete'
        : 'select'
}

function clause(out: Piece, keyword: string): Piece {
  return out.write(out.text ? `\n${keyword}` : keyword)
}

function addWith(out: Piece, clauses: Clauses): void {
  if (!clauses.with) return
  clause(out, clauses.with.some(item => item.recursive) ? 'WITH RECURSIVE ' : 'WITH ').needs('commonTables')
  out.addAll(
    clauses.with.map(item => item.piece),
    ', ',
  )
}

function addConditions(out: Piece, keyword: string, terms: Piece[] | undefined): void {
  if (terms?.length) clause(out, keyword).add(allOf(terms))
}

function addLock(out: Piece, clauses: Clauses, scope: BuilderScope): void {
  const { skipLocked, noWait } = clauses.forUpdate!.at(-1)!
  if (skipLocked && noWait) throw new QueryBuilderError('forUpdate() takes skipLocked or noWait, not both')
  if (scope.library.dialect.locksDatabase) return
  clause(out, 'FOR UPDATE').needs('forUpdate')
  if (skipLocked) out.write(' SKIP LOCKED').needs('skipLocked')
  if (noWait) out.write(' NOWAIT').needs('noWait')
}

function addSelect(
  out: Piece,
  clauses: Clauses,
  scope: BuilderScope,
  mayBeNull: (name: string) => boolean,
): void {
  const { dialect, names } = scope.library
  const { select, from, join, group, union, order, limit, offset } = clauses
  if (!select?.length && !from?.length) {
    throw new QueryBuilderError('The query has nothing to select. Call select() or from().')
  }
  addWith(out, clauses)
  clause(out, clauses.distinct ? 'SELECT DISTINCT ' : 'SELECT ')
  if (select?.length) out.addAll(select, ', ')
  else out.write('*')
  // Beside a JOIN, a comma would hide the earlier tables from its ON clause.
  if (from?.length)
    clause(out, 'FROM ').addAll(
      from.map(item => item.piece),
      join?.length ? ' CROSS JOIN ' : ', ',
    )
  if (join) for (const { piece } of join) clause(out, '').add(piece)
  addConditions(out, 'WHERE ', clauses.where)
  if (group?.length) {
    if (group.some(term => term.direction))
      throw new QueryBuilderError('group() takes no direction. Use order() to sort.')
    clause(out, 'GROUP BY ').add(
      renderOrder(
        group,
        dialect,
        name => scope.column(name),
        () => false,
      ),
    )
  }
  addConditions(out, 'HAVING ', clauses.having)
  if (union) for (const piece of union) clause(out, '').add(piece)
  if (order?.length) {
    const quote = (name: string): string => (union ? names.quote(name) : scope.column(name))
    clause(out, 'ORDER BY ').add(renderOrder(order, dialect, quote, mayBeNull))
  }
  if (limit || offset) clause(out, dialect.limit(limit?.at(-1), offset?.at(-1)))
  if (clauses.forUpdate) addLock(out, clauses, scope)
}

function onlyTable(sources: Clauses['from'], verb: string, method: string): Piece {
  if (sources?.length !== 1)
    throw new QueryBuilderError(`${verb} needs exactly one table, named in ${method}()`)
  return sources[0]!.piece
}

function addInsert(out: Piece, clauses: Clauses, scope: BuilderScope, selects: boolean): void {
  const { library } = scope
  const { columns, cells } = insertRows(selects ? { insert: clauses.insert } : clauses)
  if (!selects) addWith(out, clauses)
  clause(out, 'INSERT\nINTO ').add(onlyTable(clauses.into, 'INSERT', 'into'))
  if (columns.length > 0) out.write(` (${columns.map(name => library.names.quotePart(name)).join(', ')})`)
  if (selects) return addSelect(out, clauses, scope, () => true)
  if (columns.length === 0) return void clause(out, library.dialect.emptyRow)
  cells.forEach((cell, index) => {
    addValue(out.write(index === 0 ? '\nVALUES (' : index % columns.length ? ', ' : '), ('), cell, library)
  })
  out.write(')')
}

function addChange(out: Piece, clauses: Clauses, verb: 'update' | 'delete'): void {
  addWith(out, clauses)
  if (verb === 'delete') {
    clause(out, 'DELETE\nFROM ').add(onlyTable(clauses.from, 'DELETE', 'from'))
  } else {
    clause(out, 'UPDATE ').add(onlyTable(clauses.update, 'UPDATE', 'update'))
    if (!clauses.set?.length)
      throw new QueryBuilderError('UPDATE has nothing to set. Give set() at least one column.')
    clause(out, 'SET ').addAll(clauses.set, ', ')
  }
  addConditions(out, 'WHERE ', clauses.where)
}

/** The arguments of `values()` outside an INSERT's rows, where one array stands for its items. */
export function valuesInOrder({ values = [] }: Clauses): unknown[] {
  return values.flatMap(call => (call.length === 1 && isList(call[0]) ? call[0] : call))
}

export function insertsRows(clauses: Clauses): boolean {
  return verbOf(clauses) === 'insert' && !clauses.select && !clauses.from
}

/** The one compiler: a builder's clauses as SQL. A clause that the statement cannot have is refused, never dropped. */
export function compile(
  clauses: Clauses,
  scope: BuilderScope,
  mayBeNull: (name: string) => boolean = () => true,
): Piece {
  if (clauses.error) throw clauses.error[0]
  const verb = verbOf(clauses)
  const selects = verb === 'insert' && !insertsRows(clauses)
  const allowed = ALLOWED[selects ? 'insertSelect' : verb]
  for (const name in clauses) {
    if (!allowed.has(name))
      throw new QueryBuilderError(`${name}() cannot be part of this ${verb.toUpperCase()} statement`)
  }
  const out = new Piece()
  if (verb === 'select') addSelect(out, clauses, scope, mayBeNull)
  else if (verb === 'insert') addInsert(out, clauses, scope, selects)
  else addChange(out, clauses, verb)
  if (clauses.returning && verb !== 'select') {
    clause(out, 'RETURNING ')
      .needs(`${verb}Returning`)
      .addAll(clauses.returning.length ? clauses.returning : [new Piece('*')], ', ')
  }
  return clauses.values && !insertsRows(clauses)
    ? fillInOrder(out, valuesInOrder(clauses), scope.library)
    : out
}
