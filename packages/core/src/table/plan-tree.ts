import { LIMITS } from '../limits.js'

const NODES_PER_PLAN = 3

/** A point in a tree that is walked with a call's column names, operators and options. */
export class PlanNode<Plan> {
  plan: Plan | undefined
  readonly #tree: PlanTree<Plan>
  #children: Map<unknown, PlanNode<Plan>> | undefined
  /** Most call sites repeat themselves, so the step taken last is tried first. */
  #lastKey: unknown = this
  #lastChild: PlanNode<Plan> = this

  constructor(
    tree: PlanTree<Plan>,
    private readonly parent?: PlanNode<Plan>,
    private readonly key?: unknown,
  ) {
    this.#tree = tree
  }

  /** The steps that lead here. */
  get path(): unknown[] {
    const keys: unknown[] = []
    for (let { parent, key } = this as PlanNode<Plan>; parent; { parent, key } = parent) keys.push(key)
    return keys.reverse()
  }

  step(key: unknown): PlanNode<Plan> {
    if (key === this.#lastKey) return this.#lastChild
    let child = (this.#children ??= new Map<unknown, PlanNode<Plan>>()).get(key)
    if (!child) this.#children.set(key, (child = this.#tree.grow(this, key)))
    this.#lastKey = key
    return (this.#lastChild = child)
  }
}

/** Finds the plan for a shape of call without building any text. When it has grown too big it starts again. */
class PlanTree<Plan> {
  root = new PlanNode(this)
  #size = 0

  grow(parent: PlanNode<Plan>, key: unknown): PlanNode<Plan> {
    if (++this.#size > LIMITS.cacheEntries * NODES_PER_PLAN) {
      this.root = new PlanNode(this)
      this.#size = 0
    }
    return new PlanNode(this, parent, key)
  }
}

/** Makes a function that gives the root of a table's tree. The plans last as long as that table object does. */
export function planTrees<Plan>(): (table: object) => PlanNode<Plan> {
  const trees = new WeakMap<object, PlanTree<Plan>>()
  return table => (trees.get(table) ?? trees.set(table, new PlanTree()).get(table)!).root
}
