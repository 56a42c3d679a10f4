import type { Database, Row } from '@badger-sql/core'
import { isList, isPlain } from '../checks.js'
import { planOf, type Method, type Plan, type Step } from './plan.js'
import type { Chains, Saved } from './types.js'

/** Where a chain runs: a server's table, or a client's copy of one. */
export interface Store {
  readonly name: string
  readonly db: Database
  sql(plan: Plan): string
  fetch(plan: Plan): Promise<Row[]>
  save(plan: Plan): Promise<Saved>
}

/** Deep enough for the arrays of `join` and `createTable`, and safe from a value that holds itself. */
const COPIED_LEVELS = 4

function copy(value: unknown, levels: number): unknown {
  if (levels === 0) return value
  if (isList(value)) return value.map(item => copy(item, levels - 1))
  if (value instanceof Date) return new Date(value)
  if (!isPlain(value)) return value
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, copy(item, levels - 1)]))
}

/** The calls so far. Every method is always there, so that a broken rule gets its own message; the types hide them. */
export class Chain {
  readonly #store: Store
  readonly #steps: readonly Step[]

  constructor(store: Store, steps: readonly Step[] = []) {
    this.#store = store
    this.#steps = steps
  }

  /** What a chain would fetch, and where. */
  static reading(chain: Chain): { store: Store; plan: Plan } {
    return { store: chain.#store, plan: planOf(chain.#steps, 'fetch') }
  }

  /** The arguments are copied, so that changing them afterwards does not change the chain. */
  #then(method: Method, args: unknown[]): Chain {
    return new Chain(this.#store, [
      ...this.#steps,
      { method, args: args.map(arg => copy(arg, COPIED_LEVELS)) },
    ])
  }

  createTable(...args: unknown[]): Chain {
    return this.#then('createTable', args)
  }

  dropTable(): Chain {
    return this.#then('dropTable', [])
  }

  insert(...args: unknown[]): Chain {
    return this.#then('insert', args)
  }

  update(...args: unknown[]): Chain {
    return this.#then('update', args)
  }

  remove(...args: unknown[]): Chain {
    return this.#then('remove', args)
  }

  findOne(...args: unknown[]): Chain {
    return this.#then('findOne', args)
  }

  first(...args: unknown[]): Chain {
    return this.#then('first', args)
  }

  last(...args: unknown[]): Chain {
    return this.#then('last', args)
  }

  take(...args: unknown[]): Chain {
    return this.#then('take', args)
  }

  select(...args: unknown[]): Chain {
    return this.#then('select', args)
  }

  join(...args: unknown[]): Chain {
    return this.#then('join', args)
  }

  where(...args: unknown[]): Chain {
    return this.#then('where', args)
  }

  order(...args: unknown[]): Chain {
    return this.#then('order', args)
  }

  limit(...args: unknown[]): Chain {
    return this.#then('limit', args)
  }

  offset(...args: unknown[]): Chain {
    return this.#then('offset', args)
  }

  group(...args: unknown[]): Chain {
    return this.#then('group', args)
  }

  sql(): string {
    return this.#store.sql(planOf(this.#steps))
  }

  async fetch(): Promise<Row[]> {
    return await this.#store.fetch(planOf(this.#steps, 'fetch'))
  }

  async save(): Promise<Saved> {
    return await this.#store.save(planOf(this.#steps, 'save'))
  }
}

/** The base of collections: an empty chain, typed so that it offers only what the rules allow. */
export const ChainStart = Chain as unknown as new <Shape>(store: Store) => Chains<Shape>
