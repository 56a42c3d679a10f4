import { QueryBuilderError } from '../errors.js'
import type { CallOptions } from '../execution/call-options.js'
import { LIMITS } from '../limits.js'
import type { Values } from '../query/query.js'
import { allRows, anyRow, oneRow, runResult, type RunResult } from '../query/results.js'
import type { Runner } from '../query/runner.js'
import { bind, bindCompiled, fillInOrder } from '../sql/bind.js'
import type { Bound } from '../sql/bound.js'
import { resolved } from '../sql/deferred.js'
import { Piece } from '../sql/piece.js'
import { SqlSource, type SqlContext, type TableLookup } from '../sql/source.js'
import { lockOf, namesOf, type SqlText } from '../statement/arguments.js'
import { compile } from '../statement/compile.js'
import { testsOf } from '../statement/conditions.js'
import type { Selected, StatementNode } from '../statement/nodes.js'
import type { Condition } from '../statement/operators.js'
import { countOf, orderTerms, rangeOf } from '../statement/ordering.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { checkKeys } from '../support/messages.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { readAssignments, commonTable, wholeQuery } from './arguments.js'
import { clausesOf, type ArrangeValues, type Clauses, type Step } from './clauses.js'
import type { Count, JoinSource, Ordering, Selection, TableSource } from './forms.js'
import { arranged, heldIn, heldToSet, heldToTest } from './held-values.js'
import { markNeverNull } from './never-null.js'
import type { BuilderScope } from './scope.js'
import { selection } from './selection.js'
import { join, nameOf, sources } from './sources.js'
import { insertsRows, statementOf, valuesInOrder } from './to-statement.js'

type Items<Clause extends keyof Clauses> = NonNullable<Clauses[Clause]>
type LaterValues = Values | ArrangeValues

const WITH_OPTIONS = new Set(['recursive'])

const arrangedScope = (): Error =>
  new QueryBuilderError(
    'A function cannot arrange the values of a query that has a scope. Give them in their places.',
  )

/** An immutable query. A mistake in an argument is reported by `sql()` or by the call that runs it. */
export class Builder extends SqlSource {
  readonly #runner: Runner
  readonly #scope: BuilderScope
  readonly #last: Step | undefined

  /** @internal */
  constructor(runner: Runner, scope: BuilderScope, last?: Step) {
    super()
    this.#runner = runner
    this.#scope = scope
    this.#last = last
  }

  /** Reads each argument at once, so that changing it afterwards does not change the builder. */
  #add<Clause extends keyof Clauses>(
    clause: Clause,
    given: readonly unknown[],
    read: (argument: unknown, scope: BuilderScope) => Items<Clause>,
  ): Builder {
    let step: Step
    try {
      const items =
        given.length === 1
          ? read(given[0], this.#scope)
          : given.flatMap<unknown>(item => read(item, this.#scope))
      step = { previous: this.#last, clause, items }
    } catch (error) {
      step = { previous: this.#last, clause: 'error', items: [error] }
    }
    return new Builder(this.#runner, this.#scope, step)
  }

  #set<Clause extends keyof Clauses>(clause: Clause, read: () => Items<Clause>): Builder {
    return this.#add(clause, [undefined], read)
  }

  /** Adds to the select list. With nothing in it, every column is selected. */
  select(...columns: Selection[]): Builder {
    return this.#add('select', columns, selection)
  }

  /** @internal */
  selectTerms(terms: Selected[]): Builder {
    return this.#set('select', () => terms)
  }

  /** @internal Adds the condition of a table's scope. */
  limitedBy(sql: Piece): Builder {
    return this.#set('limits', () => [{ kind: 'sql', sql }])
  }

  /** `select`, on the latest table named by `from` or `table`, with the latest `prefix` before each alias. */
  columns(...columns: Selection[]): Builder {
    return this.#add('select', columns, (argument, scope) => {
      let step = this.#last
      while (step && step.clause !== 'from' && step.clause !== 'table') step = step.previous
      const { from, table, prefix } = clausesOf(this.#last)
      const latest = step?.clause === 'from' ? from!.map(nameOf).at(-1) : table?.at(-1)
      if (latest === undefined)
        throw new QueryBuilderError('columns() needs a table. Call from() or table() before it.')
      return selection(argument, scope, { table: latest, prefix: prefix?.at(-1) })
    })
  }

  /** Names the table for later calls of `columns`. */
  table(name: string): Builder {
    return this.#set('table', () => [...namesOf('table', [name], this.#scope.context)])
  }

  /** Sets the prefix for later calls of `columns`. Without one, clears it. */
  prefix(prefix = ''): Builder {
    return this.#set('prefix', () => [...namesOf('prefix', [prefix], this.#scope.context)])
  }

  /** SELECT DISTINCT. */
  distinct(): Builder {
    return this.#set('distinct', () => [true])
  }

  /** Adds tables or subqueries to select or delete from. */
  from(...tables: TableSource[]): Builder {
    return this.#add('from', tables, sources)
  }

  /** Joins tables: `'a.x = b.y'`, with `<=` for a left join, `=>` for a right and `<=>` for a full one. */
  join(...joins: JoinSource[]): Builder {
    return this.#add('join', joins, (argument, scope) => [join(argument, scope)])
  }

  /** Adds conditions, all of which must hold. */
  where(...conditions: Condition[]): Builder {
    return this.#add('where', conditions, testsOf)
  }

  /** Adds conditions on groups. */
  having(...conditions: Condition[]): Builder {
    return this.#add('having', conditions, testsOf)
  }

  /** Adds columns to sort by. NULL comes before every other value. */
  order(...columns: Ordering[]): Builder {
    return this.#add('order', columns, (argument, { context }) => orderTerms('order', argument, context))
  }

  /** Another name for `order`. */
  orderBy(...columns: Ordering[]): Builder {
    return this.order(...columns)
  }

  /** Adds columns to group by. */
  group(...columns: Ordering[]): Builder {
    return this.#add('group', columns, (argument, { context }) => orderTerms('group', argument, context))
  }

  /** Another name for `group`. */
  groupBy(...columns: Ordering[]): Builder {
    return this.group(...columns)
  }

  /** The most rows to give. */
  limit(count: Count): Builder {
    return this.#set('limit', () => [countOf('limit', count)])
  }

  /** How many rows to skip. */
  offset(count: Count): Builder {
    return this.#set('offset', () => [countOf('offset', count)])
  }

  /** Rows `from` to `to`, counted from 0 and both included. */
  range(from: Count | { from?: Count; to?: Count; limit?: Count; offset?: Count }, to?: Count): Builder {
    try {
      const { limit, offset } = rangeOf(from, to)
      const limited = limit === undefined ? this : this.limit(limit)
      return offset === undefined ? limited : limited.offset(offset)
    } catch (error) {
      return this.#set('error', () => [error])
    }
  }

  /** Defines a common table. Its name may list its columns: `'tree(id, depth)'`. */
  with(name: string, query: SqlSource | SqlText, options: { recursive?: boolean } = {}): Builder {
    return this.#set('with', () => {
      checkKeys(options, WITH_OPTIONS, 'with() option', QueryBuilderError)
      return [commonTable(name, query, options.recursive === true, this.#scope.context)]
    })
  }

  /** Adds other queries' rows, without repeats. This builder's order and limit then apply to the whole. */
  union(...queries: (SqlSource | SqlText)[]): Builder {
    return this.#union(queries, false)
  }

  /** `union`, keeping repeats. */
  unionAll(...queries: (SqlSource | SqlText)[]): Builder {
    return this.#union(queries, true)
  }

  #union(queries: unknown[], keepsRepeats: boolean): Builder {
    return this.#add('union', queries, (query, { context }) => {
      const own = query instanceof Builder ? clausesOf(query.#last) : {}
      const isolated = Boolean(own.order ?? own.limit ?? own.offset ?? own.union ?? own.with)
      return [{ keepsRepeats, query: wholeQuery('union', query, context), isolated }]
    })
  }

  /** Locks the selected rows until the transaction ends. */
  forUpdate(options: { skipLocked?: boolean; noWait?: boolean } = {}): Builder {
    return this.#set('forUpdate', () => [lockOf(options)])
  }

  /** Starts an INSERT, with the names of its columns or with rows as objects. */
  insert(...columns: (string | object)[]): Builder {
    return this.#add('insert', columns, (argument, { context }) => {
      const items: (string | Row)[] = []
      for (const item of isList(argument) && argument.length > 0 ? argument : [argument]) {
        if (isDataObject(item)) items.push({ ...item })
        else items.push(...namesOf('insert', isList(argument) ? [item] : item, context))
      }
      return items
    })
  }

  /** The table to insert into. */
  into(table: TableSource): Builder {
    return this.#add('into', [table], sources)
  }

  /** An INSERT's values, row after row. In other statements they fill the open placeholders in order. */
  values(arrange: ArrangeValues): Builder
  values(...values: unknown[]): Builder
  values(...values: unknown[]): Builder {
    if (values.length === 1 && typeof values[0] === 'function')
      return this.#set('arrange', () => values as ArrangeValues[])
    return this.#set('values', () => [values.map(value => (isList(value) ? [...value] : value))])
  }

  /** Starts an UPDATE of a table. */
  update(...tables: TableSource[]): Builder {
    return this.#add('update', tables, sources)
  }

  /** The columns to update: names, whose values come later, or an object of values. */
  set(...assignments: (string | object)[]): Builder {
    return this.#add('set', assignments, readAssignments)
  }

  /** Starts a DELETE, from the table named here or in `from`. */
  delete(...tables: TableSource[]): Builder {
    const deleting = this.#set('delete', () => [true])
    return tables.length > 0 ? deleting.from(...tables) : deleting
  }

  /** The columns that a write gives back, where the database can. */
  returning(...columns: Selection[]): Builder {
    return this.#add('returning', columns, selection)
  }

  /** Runs it for its effect. */
  async run<Result = Row>(values?: LaterValues, options?: CallOptions): Promise<RunResult<Result>> {
    return this.#runner.execute(this, values, options, runResult) as RunResult<Result>
  }

  /** The one row, or else an `UnexpectedRowCount`. */
  async one<Result = Row>(values?: LaterValues, options?: CallOptions): Promise<Result> {
    return this.#runner.execute(this, values, options, oneRow) as Result
  }

  /** The first row, if there is one. */
  async any<Result = Row>(values?: LaterValues, options?: CallOptions): Promise<Result | undefined> {
    return this.#runner.execute(this, values, options, anyRow) as Result | undefined
  }

  /** Every row. */
  async all<Result = Row>(values?: LaterValues, options?: CallOptions): Promise<Result[]> {
    return this.#runner.execute(this, values, options, allRows) as Result[]
  }

  /** Every row, in constant memory. */
  stream<Result = Row>(values?: LaterValues, options?: CallOptions): AsyncGenerator<Result> {
    return this.#runner.stream(this, values, options) as AsyncGenerator<Result>
  }

  /** The SQL, in the engine's own placeholders. */
  sql(): string {
    return this.#runner.text(this)
  }

  /** The values given to `set` and `values`. */
  setValues(): unknown[] {
    return heldToSet(this.#checked())
  }

  /** The values given to `where`. */
  whereValues(): unknown[] {
    return heldToTest(this.#checked().where, this.#scope)
  }

  /** The values given to `having`. */
  havingValues(): unknown[] {
    return heldToTest(this.#checked().having, this.#scope)
  }

  /** Every value that is held, in the order in which it will be bound. */
  allValues(): unknown[] {
    const clauses = this.#checked()
    const arrange = clauses.arrange?.at(-1)
    return arrange ? arranged(clauses, arrange, this.#scope) : heldIn(resolved(this.#compile(clauses)))
  }

  #checked(): Clauses {
    const clauses = clausesOf(this.#last)
    if (clauses.error) throw clauses.error[0]
    return clauses
  }

  #compile(clauses: Clauses, statement: StatementNode = statementOf(clauses, this.#scope.context)): Piece {
    const piece = compile(statement, this.#scope)
    if (!clauses.values || insertsRows(clauses)) return piece
    return fillInOrder(piece, valuesInOrder(clauses), this.#scope.context)
  }

  /** @internal */
  render(): Piece {
    const clauses = clausesOf(this.#last)
    const piece = this.#compile(clauses)
    if (piece.depth++ > LIMITS.subqueryDepth)
      throw new QueryBuilderError(`Subqueries are nested more than ${LIMITS.subqueryDepth} deep`)
    if (!clauses.arrange) return piece
    const values = arranged(clauses, clauses.arrange.at(-1)!, this.#scope)
    if (piece.hasDeferred) throw arrangedScope()
    if (values.length !== piece.values.length) {
      throw new QueryBuilderError(
        `The function given to values() returned ${values.length} values for ${piece.values.length} placeholders`,
      )
    }
    return Object.assign(piece, { values })
  }

  /** @internal */
  override renderList({ dialect }: SqlContext): Piece {
    const { limit, offset } = clausesOf(this.#last)
    if (!dialect.refusesLimitInList || !(limit ?? offset)) return this.render()
    return new Piece('SELECT * FROM ').add(this.renderNested()).write(' AS limited')
  }

  /** @internal */
  override renderNested(): Piece {
    return new Piece().enclose('(', this.render())
  }

  /** @internal */
  bind(context: SqlContext, values: unknown, tables: TableLookup): MaybePromise<Bound> {
    const clauses = clausesOf(this.#last)
    // The scope is asked for now, before anything is waited for.
    clauses.limits &&= clauses.limits.map(test => ({ ...test, sql: resolved(test.sql) }))
    const statement = statementOf(clauses, this.#scope.context)
    const ready =
      statement.verb === 'select' && context.dialect.nullsSortLast
        ? markNeverNull(statement, this.#scope, tables)
        : statement
    return andThen<StatementNode, Bound>(ready, known =>
      this.#bind(clauses, this.#compile(clauses, known), context, values),
    )
  }

  #bind(clauses: Clauses, piece: Piece, context: SqlContext, values: unknown): Bound {
    const arrange = typeof values === 'function' ? (values as ArrangeValues) : clauses.arrange?.at(-1)
    let bound: Bound
    if (arrange) {
      if (clauses.limits || piece.hasDeferred) throw arrangedScope()
      const all = [...arranged(clauses, arrange, this.#scope), ...(isList(values) ? values : [])]
      bound = { ...bindCompiled(context.compile(piece.text), all, piece, context.dialect), piece }
    } else {
      bound = bind(piece, values, context)
    }
    bound.replica =
      bound.statement.kind === 'read' && !clauses.forUpdate && !piece.features?.includes('forUpdate')
    return bound
  }
}
