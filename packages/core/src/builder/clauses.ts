import type * as Node from '../statement/nodes.js'

/** Rearranges the values that a builder holds into the whole list to bind. */
export type ArrangeValues = (
  setValues: unknown[],
  whereValues: unknown[],
  havingValues: unknown[],
) => readonly unknown[]

/** What a builder has been told. Each method adds items to one of these lists; where only one counts, the last does. */
export interface Clauses {
  error?: unknown[]
  with?: Node.CommonTable[]
  select?: Node.Selected[]
  distinct?: true[]
  from?: Node.Source[]
  /** The table and prefix that `columns` applies. */
  table?: string[]
  prefix?: string[]
  join?: Node.Join[]
  where?: Node.Test[]
  /** The condition of the table's scope. It is no part of `whereValues`. */
  limits?: Extract<Node.Test, { sql: unknown }>[]
  group?: Node.OrderTerm[]
  having?: Node.Test[]
  union?: Node.Union[]
  order?: Node.OrderTerm[]
  limit?: number[]
  offset?: number[]
  forUpdate?: NonNullable<Node.Select['lock']>[]
  /** Column names, or rows as objects. */
  insert?: (string | Record<string, unknown>)[]
  into?: Node.Source[]
  /** The arguments of each call. */
  values?: unknown[][]
  arrange?: ArrangeValues[]
  update?: Node.Source[]
  set?: Node.Update['set'][number][]
  delete?: true[]
  returning?: Node.Selected[]
}

/** One call of a method. Builders share the steps that they have in common, and never change them. */
export interface Step {
  previous: Step | undefined
  clause: keyof Clauses
  items: readonly unknown[]
}

export function clausesOf(last: Step | undefined): Clauses {
  const clauses: Record<string, readonly unknown[] | undefined> = {}
  let repeated: Map<string, (readonly unknown[])[]> | undefined
  for (let step = last; step; step = step.previous) {
    const { clause, items } = step
    const latest = clauses[clause]
    if (!latest) clauses[clause] = items
    else if (!repeated?.get(clause)?.push(items)) (repeated ??= new Map()).set(clause, [latest, items])
  }
  // Joined once: at each step, a long chain of calls would take quadratic time.
  repeated?.forEach((lists, clause) => {
    const all: unknown[] = (clauses[clause] = [])
    for (const items of lists.reverse()) for (const item of items) all.push(item)
  })
  return clauses
}
