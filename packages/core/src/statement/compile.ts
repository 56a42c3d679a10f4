// The one compiler. The piece that it makes has the SQL, the values, and the column that each value meets.
import { Piece } from '../sql/piece.js'
import type { Outline, Place } from '../sql/places.js'
import { isList } from '../support/objects.js'
import { TestCompiler } from './compile-tests.js'
import type * as Node from './nodes.js'

class Compiler extends TestCompiler {
  readonly outline: Outline = { tables: [], aliases: [] }

  #quote(name: string): string {
    return this.scope.context.names.quotePart(name)
  }

  #clause(keyword: string): Piece {
    return this.out.write(this.out.text ? `\n${keyword}` : keyword)
  }

  #list<Item>(keyword: string, items: readonly Item[] | undefined, write: (item: Item) => unknown): void {
    if (items?.length) this.#clause(keyword).each(items, ', ', write)
  }

  #conditions(keyword: string, tests: readonly Node.Test[] | undefined): void {
    if (!tests?.length) return
    this.#clause(keyword)
    this.tests(tests)
  }

  #with(tables: readonly Node.CommonTable[] | undefined): void {
    if (!tables) return
    const keyword = tables.some(({ recursive }) => recursive) ? 'WITH RECURSIVE ' : 'WITH '
    this.out.needs('commonTables')
    this.#list(keyword, tables, ({ name, columns, query }) => {
      const list = columns ? ` (${columns.map(column => this.#quote(column)).join(', ')})` : ''
      this.out.enclose(`${this.#quote(name)}${list} AS (`, query)
    })
  }

  #source({ table, alias }: Node.Source): void {
    if (table instanceof Piece) {
      this.out.add(table)
    } else {
      this.out.write(this.scope.context.names.quoteParts(table))
      this.outline.tables.push({ parts: table, alias: alias ?? table.at(-1)! })
    }
    if (alias !== undefined) this.out.write(` AS ${this.#quote(alias)}`)
  }

  #join(join: Node.Join): void {
    if (join instanceof Piece) return void this.#clause('').add(join)
    this.#clause(join.type === 'INNER' ? 'JOIN ' : `${join.type} JOIN `)
    if (join.type === 'FULL') this.out.needs('fullJoin')
    this.#source(join.source)
    this.out.write(' ON ')
    this.tests(join.on)
  }

  #selected(keyword: string, items: readonly Node.Selected[] = []): void {
    if (items.length === 0) return void this.#clause(`${keyword}*`)
    this.#list(keyword, items, ({ term, alias }) => {
      const resolved = this.resolve(term)
      // Not every engine takes a table's name after RETURNING.
      if (keyword === 'RETURNING ' && term === resolved && !(term instanceof Piece))
        this.out.write(term.quoted)
      else this.term(resolved)
      if (alias === undefined && !(resolved instanceof Piece)) alias = resolved.alias
      if (alias === undefined) return
      this.out.write(` AS ${this.#quote(alias)}`)
      this.outline.aliases.push(alias)
    })
  }

  /** Not every engine takes brackets around an operand, so one that must be isolated becomes a subquery. */
  #union({ keepsRepeats, query, isolated }: Node.Union): void {
    const out = this.#clause(keepsRepeats ? 'UNION ALL\n' : 'UNION\n')
    if (isolated) out.enclose('SELECT * FROM (', query).write(` AS ${this.#quote('operand')}`)
    else out.add(query)
  }

  /** NULL sorts first on every engine. A column that cannot be NULL needs no words for that. */
  #orderTerm({ term, direction, neverNull }: Node.OrderTerm, ofUnion: boolean): void {
    const { dialect, names } = this.scope.context
    const resolved = this.resolve(term)
    // A union's rows know their columns only by the names that they were selected as.
    if (ofUnion && typeof term === 'string') this.out.write(names.quote(term))
    else this.term(resolved)
    if (direction) this.out.write(` ${direction}`)
    const placesNulls = resolved instanceof Piece ? direction : !(neverNull ?? resolved.neverNull)
    if (dialect.nullsSortLast && placesNulls)
      this.out.write(direction === 'DESC' ? ' NULLS LAST' : ' NULLS FIRST')
  }

  #lock({ skipLocked, noWait }: NonNullable<Node.Select['lock']>): void {
    if (this.dialect.locksDatabase) return
    this.#clause('FOR UPDATE').needs('forUpdate')
    if (skipLocked) this.out.write(' SKIP LOCKED').needs('skipLocked')
    if (noWait) this.out.write(' NOWAIT').needs('noWait')
  }

  select(node: Node.Select): void {
    const { from, joins = [], unions = [], limit, offset } = node
    this.#with(node.with)
    this.#selected(node.distinct ? 'SELECT DISTINCT ' : 'SELECT ', node.columns)
    // Beside a JOIN, a comma would hide the earlier tables from its ON clause.
    const separator = joins.length > 0 ? ' CROSS JOIN ' : ', '
    if (from?.length) this.#clause('FROM ').each(from, separator, source => this.#source(source))
    for (const join of joins) this.#join(join)
    this.#conditions('WHERE ', node.where)
    this.#list('GROUP BY ', node.group, term => this.term(term))
    this.#conditions('HAVING ', node.having)
    for (const union of unions) this.#union(union)
    this.#list('ORDER BY ', node.order, term => this.#orderTerm(term, unions.length > 0))
    if ((limit ?? offset) !== undefined) this.#clause(this.dialect.limit(limit, offset))
    if (node.lock) this.#lock(node.lock)
  }

  /** Writes the name of a column that is given a value, and gives that value's place. */
  #written(column: Node.ColumnTerm, { table, alias }: Node.Source): Place {
    const isName = typeof column === 'string'
    this.out.write(isName ? this.#quote(column) : column.quoted)
    const qualifier = alias ?? (isList(table) ? table.at(-1) : undefined)
    return { column: isName ? { real: column, qualifier } : column, operator: undefined, compared: false }
  }

  #insert({ target, columns, rows, upsert }: Node.Insert): void {
    const { out } = this
    const { afterVerb, context } = this.scope
    const places: Place[] = []
    this.#clause(`INSERT${afterVerb}INTO `)
    this.#source(target)
    const list = (): Piece => out.each(columns, ', ', column => places.push(this.#written(column, target)))
    if (columns.length > 0) this.within(' (', list)

    if (typeof rows !== 'string' && !isList(rows)) {
      this.select(rows)
    } else if (columns.length === 0) {
      out.write(afterVerb + context.dialect.emptyRow)
    } else if (typeof rows === 'string') {
      this.#clause(rows)
    } else {
      rows.forEach((cell, index) => {
        const at = index % columns.length
        out.write(index === 0 ? '\nVALUES (' : at > 0 ? ', ' : '), (').put(cell, places[at])
      })
      out.write(')')
    }
    if (upsert) this.#upsert(upsert, target)
  }

  #upsert(upsert: Node.Upsert | 'ignore', target: Node.Source): void {
    if (upsert === 'ignore') return void this.#clause('ON CONFLICT DO NOTHING')
    const quoted = (list: readonly Node.ColumnRef[]): string[] => list.map(column => column.quoted)
    this.#clause(this.dialect.upsert!(quoted(upsert.on), quoted(upsert.update), upsert.predicate))
    for (const assignment of upsert.set) {
      this.out.write(', ')
      this.#assign(assignment, target)
    }
    if (upsert.where) this.#clause('WHERE ').add(upsert.where)
  }

  #assign(item: Node.Assignment | Piece, target: Node.Source): void {
    if (item instanceof Piece) return void this.out.add(item)
    const place = this.#written(item.column, target)
    this.out.write(' = ').put(item.value, place)
  }

  #update({ target, join, set, where = [] }: Node.Update): void {
    const joinsFirst = join && this.dialect.joinedUpdate === 'join'
    this.#clause('UPDATE ')
    this.#source(target)
    if (joinsFirst) this.#join(join)
    this.#list('SET ', set, item => {
      if (joinsFirst) this.out.write(`${this.scope.context.names.quoteParts(target.table as string[])}.`)
      this.#assign(item, target)
    })
    if (!join || joinsFirst) return this.#conditions('WHERE ', where)
    this.#clause('FROM ')
    this.#source(join.source)
    this.#conditions('WHERE ', [...join.on, ...where])
  }

  /** A row's number among those that are equal in `partition`. */
  rank(partition: Node.Term, order: readonly Node.OrderTerm[]): Piece {
    return this.within('ROW_NUMBER() OVER (PARTITION BY ', () => {
      this.term(partition)
      if (order.length > 0)
        this.out.write(' ORDER BY ').each(order, ', ', term => this.#orderTerm(term, false))
    })
  }

  write(node: Node.Insert | Node.Update | Node.Delete): void {
    this.#with(node.with)
    if (node.verb === 'insert') {
      this.#insert(node)
    } else if (node.verb === 'update') {
      this.#update(node)
    } else {
      this.#clause(`DELETE${this.scope.afterVerb}FROM `)
      this.#source(node.target)
      this.#conditions('WHERE ', node.where)
    }
    if (!node.returning) return
    this.out.needs(`${node.verb}Returning`)
    this.#selected('RETURNING ', node.returning)
  }
}

export function compile(statement: Node.StatementNode, scope: Node.NameScope): Piece {
  const compiler = new Compiler(scope)
  if (statement.verb === 'select') compiler.select(statement)
  else compiler.write(statement)
  compiler.out.outlines ??= new Set()
  compiler.out.outlines.add(compiler.outline)
  return compiler.out
}

export function compileRank(
  partition: Node.Term,
  order: readonly Node.OrderTerm[],
  scope: Node.NameScope,
): Piece {
  return new Compiler(scope).rank(partition, order)
}
