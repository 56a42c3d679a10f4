import { tokenize } from '@badger-sql/core/engine'
import type { Store } from '../chain/chain.js'
import type { Method, Plan } from '../chain/plan.js'
import { selectOf } from '../chain/statements.js'

/**
 * The same for queries that can run as one statement: they give the same columns, and their conditions have the
 * same words, and so wait for the same tables. Values, the lengths of lists, the order and the limit may differ.
 */
export function shapeOf(store: Store, plan: Plan): string {
  const withOnly = (...methods: Method[]): Plan =>
    plan.method === 'select'
      ? { ...plan, clauses: plan.clauses.filter(({ method }) => methods.includes(method)) }
      : { method: 'select', args: [], clauses: [] }
  const columns = selectOf(store, withOnly('join', 'group'))
  // A union would give one type to values in the select list that have several.
  const types = columns.allValues().map(value => (value === null ? 'null' : typeof value))
  const words = tokenize(selectOf(store, withOnly('join', 'where')).sql(), store.db.dialect.syntax)
    .filter(({ type, text }) => type === 'name' || (type === 'word' && !/^\d/.test(text)))
    .map(({ text }) => text)
  return JSON.stringify([columns.sql(), types, [...new Set(words)]])
}
