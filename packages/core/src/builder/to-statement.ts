import { QueryBuilderError } from '../errors.js'
import { sqlOrValue, type SqlContext } from '../sql/source.js'
import type { Insert, Select, Source, StatementNode } from '../statement/nodes.js'
import { isList } from '../support/objects.js'
import type { Clauses } from './clauses.js'
import { insertRows } from './insert-rows.js'

type Verb = StatementNode['verb']

const COMMON = ['with', 'table', 'prefix', 'values', 'arrange']
const SELECT = [
  ...COMMON,
  ...'select distinct from join where limits group having union order limit offset forUpdate'.split(' '),
]
const ALLOWED: Record<Verb | 'insertSelect', ReadonlySet<string>> = {
  select: new Set(SELECT),
  insert: new Set([...COMMON, 'insert', 'into', 'returning']),
  insertSelect: new Set([...SELECT, 'insert', 'into', 'returning']),
  update: new Set([...COMMON, 'update', 'set', 'where', 'returning']),
  delete: new Set([...COMMON, 'delete', 'from', 'where', 'returning']),
}

export function verbOf(clauses: Clauses): Verb {
  if (clauses.insert || clauses.into) return 'insert'
  return clauses.update ? 'update' : clauses.delete ? 'delete' : 'select'
}

export function insertsRows(clauses: Clauses): boolean {
  return verbOf(clauses) === 'insert' && !clauses.select && !clauses.from
}

/** The arguments of `values()` outside an INSERT's rows, where one array stands for its items. */
export function valuesInOrder({ values = [] }: Clauses): unknown[] {
  return values.flatMap(call => (call.length === 1 && isList(call[0]) ? call[0] : call))
}

function selectOf(clauses: Clauses): Select {
  const { select, from, group } = clauses
  const lock = clauses.forUpdate?.at(-1)
  if (!select?.length && !from?.length)
    throw new QueryBuilderError('The query has nothing to select. Call select() or from().')
  if (group?.some(term => term.direction))
    throw new QueryBuilderError('group() takes no direction. Use order() to sort.')
  return {
    verb: 'select',
    with: clauses.with,
    distinct: clauses.distinct?.[0],
    columns: select,
    from,
    joins: clauses.join,
    where: clauses.limits ? [...(clauses.where ?? []), ...clauses.limits] : clauses.where,
    group: group?.map(({ term }) => term),
    having: clauses.having,
    unions: clauses.union,
    order: clauses.order,
    limit: clauses.limit?.at(-1),
    offset: clauses.offset?.at(-1),
    lock,
  }
}

function onlyTable(sources: Source[] | undefined, verb: string, method: string): Source {
  if (sources?.length === 1) return sources[0]!
  throw new QueryBuilderError(`${verb} needs exactly one table, named in ${method}()`)
}

function insertOf(clauses: Clauses, context: SqlContext): Insert {
  const selects = !insertsRows(clauses)
  const { columns, cells } = insertRows(selects ? { insert: clauses.insert } : clauses)
  return {
    verb: 'insert',
    // Every engine takes common tables before the SELECT, but not before the INSERT.
    with: selects ? undefined : clauses.with,
    target: onlyTable(clauses.into, 'INSERT', 'into'),
    columns,
    rows: selects ? selectOf(clauses) : cells.map(cell => sqlOrValue(cell, context)),
    returning: clauses.returning,
  }
}

/** The statement that a builder's clauses make. A clause that it cannot have is refused, never dropped. */
export function statementOf(clauses: Clauses, context: SqlContext): StatementNode {
  if (clauses.error) throw clauses.error[0]
  const verb = verbOf(clauses)
  const allowed = ALLOWED[verb === 'insert' && !insertsRows(clauses) ? 'insertSelect' : verb]
  for (const name in clauses) {
    if (!allowed.has(name))
      throw new QueryBuilderError(`${name}() cannot be part of this ${verb.toUpperCase()} statement`)
  }
  if (verb === 'select') return selectOf(clauses)
  if (verb === 'insert') return insertOf(clauses, context)
  const { set, where, returning } = clauses
  const common = { with: clauses.with, where, returning }
  if (verb === 'delete') return { verb, target: onlyTable(clauses.from, 'DELETE', 'from'), ...common }
  const target = onlyTable(clauses.update, 'UPDATE', 'update')
  if (!set?.length) throw new QueryBuilderError('UPDATE has nothing to set. Give set() at least one column.')
  return { verb, target, set, ...common }
}
