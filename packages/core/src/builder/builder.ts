import { QueryBuilderError } from '../errors.js'
import { LIMITS } from '../limits.js'
import type { CallOptions } from '../execution/call-options.js'
import type { Values } from '../query/query.js'
import { allRows, anyRow, oneRow, runResult, type RunResult } from '../query/results.js'
import type { Runner } from '../query/runner.js'
import { bind, bindCompiled, type Bound } from '../sql/bind.js'
import type { Library } from '../sql/library.js'
import { Piece, SqlSource, type TableLookup } from '../sql/piece.js'
import type { MaybePromise } from '../support/maybe-promise.js'
import { checkKeys } from '../support/messages.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { commonTable, readAssignments, readConditions, readSources, wholeQuery } from './arguments.js'
import { clausesOf, type ArrangeValues, type Clauses, type Step } from './clauses.js'
import { compile } from './compile.js'
import type { Count, JoinSource, Ordering, Selection, TableSource } from './forms.js'
import { arranged, heldIn, heldToSet } from './held-values.js'
import { nullableColumns } from './never-null.js'
import type { Condition } from './operators.js'
import { countOf, orderTerms, rangeOf } from './ordering.js'
import { namesOf, type BuilderScope, type SqlText } from './scope.js'
import { selection } from './selection.js'
import { join } from './sources.js'

type Items<Clause extends keyof Clauses> = NonNullable<Clauses[Clause]>
type LaterValues = Values | ArrangeValues

const LOCK_OPTIONS = new Set(['skipLocked', 'noWait'])
const WITH_OPTIONS = new Set(['recursive'])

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

  /** `select`, on the latest table named by `from` or `table`, with the latest `prefix` before each alias. */
  columns(...columns: Selection[]): Builder {
    return this.#add('select', columns, (argument, scope) => {
      let step = this.#last
      while (step && step.clause !== 'from' && step.clause !== 'table') step = step.previous
      const { from, table, prefix } = clausesOf(this.#last)
      const latest = step?.clause === 'from' ? from!.at(-1)?.name : table?.at(-1)
      if (latest === undefined)
        throw new QueryBuilderError('columns() needs a table. Call from() or table() before it.')
      return selection(argument, scope, { table: latest, prefix: prefix?.at(-1) })
    })
  }

  /** Names the table for later calls of `columns`. */
  table(name: string): Builder {
    return this.#set('table', () => [...namesOf('table', [name], this.#scope.library)])
  }

  /** Sets the prefix for later calls of `columns`. Without one, clears it. */
  prefix(prefix = ''): Builder {
    return this.#set('prefix', () => [...namesOf('prefix', [prefix], this.#scope.library)])
  }

  /** SELECT DISTINCT. */
  distinct(): Builder {
    return this.#set('distinct', () => [true])
  }

  /** Adds tables or subqueries to select or delete from. */
  from(...tables: TableSource[]): Builder {
    return this.#add('from', tables, readSources)
  }

  /** Joins tables: `'a.x = b.y'`, with `<=` for a left join, `=>` for a right and `<=>` for a full one. */
  join(...joins: JoinSource[]): Builder {
    return this.#add('join', joins, (argument, scope) => [join(argument, scope)])
  }

  /** Adds conditions, all of which must hold. */
  where(...conditions: Condition[]): Builder {
    return this.#add('where', conditions, readConditions)
  }

  /** Adds conditions on groups. */
  having(...conditions: Condition[]): Builder {
    return this.#add('having', conditions, readConditions)
  }

  /** Adds columns to sort by. NULL comes before every other value. */
  order(...columns: Ordering[]): Builder {
    return this.#add('order', columns, (argument, { library }) => orderTerms('order', argument, library))
  }

  /** Another name for `order`. */
  orderBy(...columns: Ordering[]): Builder {
    return this.order(...columns)
  }

  /** Adds columns to group by. */
  group(...columns: Ordering[]): Builder {
    return this.#add('group', columns, (argument, { library }) => orderTerms('group', argument, library))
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
      return [{ piece: commonTable(name, query, this.#scope.library), recursive: options.recursive === true }]
    })
  }

  /** Adds other queries' rows, without repeats. This builder's order and limit then apply to the whole. */
  union(...queries: (SqlSource | SqlText)[]): Builder {
    return this.#add('union', queries, (query, { library }) => [
      Builder.#unionOperand('UNION', query, library),
    ])
  }

  /** `union`, keeping repeats. */
  unionAll(...queries: (SqlSource | SqlText)[]): Builder {
    return this.#add('union', queries, (query, { library }) => [
      Builder.#unionOperand('UNION ALL', query, library),
    ])
  }

  /** Not every engine takes brackets around an operand, so one with its own order or limit becomes a subquery. */
  static #unionOperand(keyword: string, query: unknown, library: Library): Piece {
    const piece = wholeQuery('union', query, library)
    const own = query instanceof Builder ? clausesOf(query.#last) : {}
    const out = new Piece(`${keyword}\n`)
    if (!(own.order ?? own.limit ?? own.offset ?? own.union ?? own.with)) return out.add(piece)
    return out
      .write('SELECT * FROM (')
      .add(piece)
      .write(`) AS ${library.names.quotePart('operand')}`)
  }

  /** Locks the selected rows until the transaction ends. */
  forUpdate(options: { skipLocked?: boolean; noWait?: boolean } = {}): Builder {
    return this.#set('forUpdate', () => {
      checkKeys(options, LOCK_OPTIONS, 'forUpdate() option', QueryBuilderError)
      return [{ ...options }]
    })
  }

  /** Starts an INSERT, with the names of its columns or with rows as objects. */
  insert(...columns: (string | object)[]): Builder {
    return this.#add('insert', columns, (argument, { library }) => {
      const items: (string | Row)[] = []
      for (const item of isList(argument) && argument.length > 0 ? argument : [argument]) {
        if (isDataObject(item)) items.push({ ...item })
        else items.push(...namesOf('insert', isList(argument) ? [item] : item, library))
      }
      return items
    })
  }

  /** The table to insert into. */
  into(table: TableSource): Builder {
    return this.#add('into', [table], readSources)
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
    return this.#add('update', tables, readSources)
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
    return heldIn(this.#checked().where)
  }

  /** The values given to `having`. */
  havingValues(): unknown[] {
    return heldIn(this.#checked().having)
  }

  /** Every value that is held, in the order in which it will be bound. */
  allValues(): unknown[] {
    const clauses = this.#checked()
    return clauses.arrange
      ? [...arranged(clauses, clauses.arrange.at(-1)!)]
      : heldIn([compile(clauses, this.#scope)])
  }

  #checked(): Clauses {
    const clauses = clausesOf(this.#last)
    if (clauses.error) throw clauses.error[0]
    return clauses
  }

  /** @internal */
  render(): Piece {
    const clauses = clausesOf(this.#last)
    const piece = compile(clauses, this.#scope)
    if (piece.depth++ > LIMITS.subqueryDepth)
      throw new QueryBuilderError(`Subqueries are nested more than ${LIMITS.subqueryDepth} deep`)
    if (!clauses.arrange) return piece
    const values = [...arranged(clauses, clauses.arrange.at(-1)!)]
    if (values.length !== piece.values.length) {
      throw new QueryBuilderError(
        `The function given to values() returned ${values.length} values for ${piece.values.length} placeholders`,
      )
    }
    return Object.assign(piece, { values })
  }

  /** @internal */
  override renderList({ dialect }: Library): Piece {
    const { limit, offset } = clausesOf(this.#last)
    if (!dialect.refusesLimitInList || !(limit ?? offset)) return this.render()
    return new Piece('SELECT * FROM ').add(this.renderNested()).write(' AS limited')
  }

  /** @internal */
  override renderNested(): Piece {
    return new Piece('(').add(this.render()).write(')')
  }

  /** @internal */
  bind(library: Library, values: unknown, tables: TableLookup): MaybePromise<Bound> {
    const clauses = clausesOf(this.#last)
    const nullable =
      clauses.order && library.dialect.nullsSortLast
        ? nullableColumns(clauses, this.#scope, tables)
        : undefined
    if (nullable instanceof Promise)
      return nullable.then(known => this.#bind(clauses, known, library, values))
    return this.#bind(clauses, nullable, library, values)
  }

  #bind(
    clauses: Clauses,
    mayBeNull: ((name: string) => boolean) | undefined,
    library: Library,
    values: unknown,
  ): Bound {
    const piece = compile(clauses, this.#scope, mayBeNull)
    const arrange = typeof values === 'function' ? (values as ArrangeValues) : clauses.arrange?.at(-1)
    let bound: Bound
    if (arrange) {
      const all = [...arranged(clauses, arrange), ...(isList(values) ? values : [])]
      bound = { ...bindCompiled(library.compile(piece.text), all, library.dialect), features: piece.features }
    } else {
      bound = bind(piece, values, library)
    }
    bound.replica =
      bound.statement.kind === 'read' && !clauses.forUpdate && !piece.features?.includes('forUpdate')
    return bound
  }
}
