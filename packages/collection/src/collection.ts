import { ConfigError, type Database, type Row } from '@badger-sql/core'
import { ChainStart } from './chain/chain.js'
import { TableStore } from './chain/table-store.js'
import type { Fetchable, Id } from './chain/types.js'
import { checkDatabase, checkOptionNames } from './checks.js'

/** Gives the chain whose rows a subscriber gets. `args` come from the client, so they can be anything. */
export type Publication<Context> = (subscriber: {
  context: Context
  args: unknown[]
}) => Fetchable<object> | Promise<Fetchable<object>>

/** Decides on one row of a client's write. Only `true` lets it through. */
export type Rule<Write> = (write: Write) => boolean | Promise<boolean>

/** The writes that clients may make. `data` comes from the client; `row` is the whole row as it is stored. */
export interface AllowRules<Shape = Row, Context = Row> {
  /** Asked before a row is inserted. */
  insert?: Rule<{ context: Context; data: Partial<Shape> }>
  /** Asked for each row of an update. */
  update?: Rule<{ context: Context; data: Partial<Shape>; id: Id; row: Shape }>
  /** Asked for each row of a removal. */
  remove?: Rule<{ context: Context; id: Id; row: Shape }>
}

const OPERATIONS = ['insert', 'update', 'remove']

/** A table with chainable methods. `Shape` is its row, and `Context` what `liveHandler` knows of a client. */
export class Collection<Shape extends object = Row, Context = Row> extends ChainStart<Shape> {
  /** @internal */
  readonly publications = new Map<string, Publication<Context>>()
  /** @internal */
  readonly rules: AllowRules<Shape, Context>[] = []

  constructor(
    /** The table's name. */
    readonly name: string,
    /** The database that its chains run on. */
    readonly db: Database,
  ) {
    super(new TableStore(name, db))
    checkDatabase(db, 'new Collection()')
  }

  /** Lets clients subscribe to the rows of a chain. Each row needs an `id` of its own. */
  publish(name: string, publication: Publication<Context>): this {
    if (typeof name !== 'string' || typeof publication !== 'function')
      throw new ConfigError('publish() takes a name, and a function that returns a chain')
    if (this.publications.has(name))
      throw new ConfigError(`The ${this.name} collection already has a publication named "${name}"`)
    this.publications.set(name, publication)
    return this
  }

  /** Lets clients write. After several calls, a write needs any one of their rules to accept it. */
  allow(rules: AllowRules<Shape, Context>): this {
    checkOptionNames(rules, OPERATIONS, 'allow()')
    if (Object.values(rules).some(rule => typeof rule !== 'function'))
      throw new ConfigError('Each rule of allow() must be a function that returns true or false')
    this.rules.push({ ...rules })
    return this
  }
}

/** The namespace of `new SQL.Collection(name, db)`. */
export const SQL: { readonly Collection: typeof Collection } = { Collection }
