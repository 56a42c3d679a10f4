import { LIMITS } from '../limits.js'

const NODES_PER_PLAN = 3

/** A point in a tree that is walked with a call's column names, operators and options. */
export class Shape<Plan> {
  plan: Plan | undefined
  readonly #owner: Shapes<Plan>
  #children: Map<unknown, Shape<Plan>> | undefined
  /** Most call sites repeat themselves, so the step taken last is tried first. */
  #lastKey: unknown = this
  #lastChild: Shape<Plan> = this

  constructor(
    owner: Shapes<Plan>,
    private readonly parent?: Shape<Plan>,
    private readonly key?: unknown,
  ) {
    this.#owner = owner
  }

  /** The steps that lead here. */
  get path(): unknown[] {
    const keys: unknown[] = []
    for (let { parent, key } = this as Shape<Plan>; parent; { parent, key } = parent) keys.push(key)
    return keys.reverse()
  }

  step(key: unknown): Shape<Plan> {
    if (key === this.#lastKey) return this.#lastChild
    let child = (this.#children ??= new Map<unknown, Shape<Plan>>()).get(key)
    if (!child) this.#children.set(key, (child = this.#owner.grow(this, key)))
    this.#lastKey = key
    return (this.#lastChild = child)
  }
}

/** Finds the plan for a shape of call without building any text. When it has grown too big it starts again. */
export class Shapes<Plan> {
  root = new Shape(this)
  #size = 0

  grow(parent: Shape<Plan>, key: unknown): Shape<Plan> {
    if (++this.#size > LIMITS.cacheEntries * NODES_PER_PLAN) {
      this.root = new Shape(this)
      this.#size = 0
    }
    return new Shape(this, parent, key)
  }
}
