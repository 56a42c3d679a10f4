import { eq, QueryBuilderError, sql, ValueError } from '@badger-sql/core'
import type { Builder, Condition, Database, Row } from '@badger-sql/core'
import { isList } from '../checks.js'
import { mayShadow, orderingOf, parseFields, selectionOf } from './fields.js'
import { joinsOf } from './joins.js'
import type { Plan, Step } from './plan.js'
import { conditionOf } from './where.js'

/** The table that a plan is for. */
interface Target {
  readonly name: string
  readonly db: Database
}

const hasJoin = ({ clauses }: Plan): boolean => clauses.some(({ method }) => method === 'join')

type ColumnTest = (column: string) => boolean

/** Tests the names in a plan's order, given the columns of its table that are NOT NULL. */
function neverNullTest({ name: table }: Target, plan: Plan, columns: ReadonlySet<string>): ColumnTest {
  return name => {
    const column = name.startsWith(`${table}.`) ? name.slice(table.length + 1) : name
    if (!columns.has(column)) return false
    const joins = plan.clauses.flatMap(({ method, args }) => (method === 'join' ? joinsOf(table, args) : []))
    if (joins.some(({ type = '' }) => /right|full/i.test(type))) return false
    return column !== name || !mayShadow(table, parseFields('select', plan.args), name)
  }
}

function withClause(
  query: Builder,
  { method, args }: Step,
  { name, db }: Target,
  isNeverNull: ColumnTest,
): Builder {
  if (method === 'where') return query.where(conditionOf(args, db.dialect.syntax))
  if (method === 'join') return query.join(...joinsOf(name, args))
  if (method === 'limit' || method === 'offset') return query[method](args[0] as number)
  const caboose = method as 'order' | 'group'
  if (args.flat().length === 0) throw new QueryBuilderError(`${caboose}() takes at least one field`)
  return query[caboose](
    ...parseFields(caboose, args).map(field =>
      orderingOf(field, column => caboose === 'order' && isNeverNull(column)),
    ),
  )
}

function filtered(target: Target, { clauses }: Plan, isNeverNull: ColumnTest = () => false): Builder {
  return clauses.reduce(
    (query, step) => withClause(query, step, target, isNeverNull),
    target.db.from({ table: target.name }),
  )
}

/** The SELECT of a plan that ends with `fetch`. For a subquery, `neverNull` names the table's NOT NULL columns. */
export function selectOf(target: Target, plan: Plan, neverNull: ReadonlySet<string> = new Set()): Builder {
  const { method, args } = plan
  const isNeverNull = neverNullTest(target, plan, neverNull)
  const query = filtered(target, plan, isNeverNull)
  const id = `${target.name}.id`
  if (method === 'select')
    return query.select(...parseFields('select', args).map(field => selectionOf(field, hasJoin(plan))))
  if (method === 'findOne') {
    if (args.length === 0) return query.limit(1)
    if (!/^(?:number|bigint|string)$/.test(typeof args[0]))
      throw new ValueError(
        'findOne() takes an id, as a number, bigint or string; or no argument, for any row',
      )
    return query.where([id, eq(args[0])]).limit(1)
  }
  const byId = orderingOf({ column: id, direction: method === 'first' ? 'ASC' : 'DESC' }, isNeverNull)
  const sorted = method === 'take' ? query : query.order(byId)
  return sorted.limit(args[0] === undefined ? 1 : (args[0] as number))
}

function checkRemoval({ method, args }: Plan): void {
  if (method === 'remove' && args.length > 0)
    throw new QueryBuilderError('remove() takes no arguments. Choose its rows with where().')
}

/** A SELECT of the ids of the rows that an update or removal is for. */
export function matchedIds(target: Target, plan: Plan): Builder {
  checkRemoval(plan)
  return filtered(target, plan)
    .distinct()
    .select([`${target.name}.id`, 'id'])
}

/** The conditions of an update or removal. */
export function conditionsOf(target: Target, plan: Plan): Condition[] {
  checkRemoval(plan)
  if (!hasJoin(plan)) return plan.clauses.map(({ args }) => conditionOf(args, target.db.dialect.syntax))
  // Each engine has its own words for a write with a join. MySQL needs the second SELECT to read the table it writes.
  return [sql`${sql.id('id')} IN ${target.db.select('id').from([matchedIds(target, plan), 'matched'])}`]
}

/** An argument of `insert` or `update`. */
export function dataOf({ method }: Plan, data: unknown): Row {
  if (typeof data === 'object' && data !== null && !isList(data)) return data as Row
  throw new ValueError(`${method}() takes an object of fields and values`)
}
