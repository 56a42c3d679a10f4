import { QueryBuilderError } from '@badger-sql/core'

const KINDS = {
  createTable: 'query',
  dropTable: 'query',
  insert: 'query',
  findOne: 'query',
  first: 'query',
  last: 'query',
  take: 'query',
  select: 'starter',
  update: 'starter',
  remove: 'starter',
  join: 'statement',
  where: 'statement',
  order: 'caboose',
  limit: 'caboose',
  offset: 'caboose',
  group: 'caboose',
} as const

const READS: ReadonlySet<Method> = new Set(['select', 'findOne', 'first', 'last', 'take'])

export type Method = keyof typeof KINDS

/** One call in a chain. */
export interface Step {
  method: Method
  args: readonly unknown[]
}

/** A chain that keeps the rules: its starter or query method, and the calls that go with it. */
export interface Plan extends Step {
  clauses: readonly Step[]
}

/** Checks the rules of the four kinds of method. Without an `ending`, either is taken to follow. */
export function planOf(steps: readonly Step[], ending?: 'save' | 'fetch'): Plan {
  const ofKind = (kind: string): Step[] => steps.filter(({ method }) => KINDS[method] === kind)
  const [query] = ofKind('query')
  const starters = ofKind('starter')
  if (query && steps.length > 1) {
    throw new QueryBuilderError(
      `A query method stands alone: ${query.method}() cannot be combined with ` +
        `${steps.find(step => step !== query)!.method}(), only with save() or fetch()`,
    )
  }
  if (!query && starters.length !== 1) {
    throw new QueryBuilderError(
      'A chain takes exactly one starter, select(), update() or remove(), but this one has ' +
        (starters.map(({ method }) => `${method}()`).join(' and ') || 'none'),
    )
  }
  const main = query ?? starters[0]!
  const reads = READS.has(main.method)
  const [caboose] = ofKind('caboose')
  if (caboose && (!reads || ending === 'save')) {
    throw new QueryBuilderError(
      `A caboose only comes before fetch(): ${caboose.method}() cannot be part of a chain that ` +
        (reads ? 'ends with save()' : `has ${main.method}()`),
    )
  }
  if (ending === (reads ? 'save' : 'fetch')) {
    throw new QueryBuilderError(
      reads
        ? `${main.method}() changes nothing, so its chain ends with fetch(), not save()`
        : `${main.method}() gives no rows, so its chain ends with save(), not fetch()`,
    )
  }
  return { ...main, clauses: steps.filter(step => step !== main) }
}
