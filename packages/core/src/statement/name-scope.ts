import type { SqlContext } from '../sql/source.js'
import { BoundedCache } from '../support/bounded-cache.js'
import type { ColumnRef, NameScope } from './nodes.js'

/** Takes names as they are written, but for those of a table's columns that the database knows by others. */
export class WrittenNames implements NameScope {
  readonly afterVerb = '\n'
  readonly #columns = new BoundedCache<ColumnRef>()

  constructor(
    readonly context: SqlContext,
    private readonly renamed?: ReadonlyMap<string, ColumnRef>,
  ) {}

  column(name: string): ColumnRef {
    return this.#columns.get(name) ?? this.#columns.set(name, this.renamed?.get(name) ?? this.#plain(name))
  }

  #plain(name: string): ColumnRef {
    const { names } = this.context
    const [real, qualifier] = name.split('.').reverse() as [string, string?]
    return { real, qualifier, qualified: names.quote(name), quoted: names.quote(real) }
  }
}
