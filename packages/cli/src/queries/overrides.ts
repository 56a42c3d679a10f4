import { ConfigError, type StatedType } from '@badger-sql/core'
import { statedType } from '@badger-sql/core/engine'
import { Problem, type Override } from './files.js'

/** What an override makes of a type. It states NULL afresh, and the kind too if it names one. */
export function overridden(inferred: StatedType, { of, name, flags, line }: Override): StatedType {
  let given: StatedType
  try {
    given = statedType(flags, `The override of ${of} "${name}"`)
  } catch (error) {
    throw error instanceof ConfigError ? new Problem(error.message, line) : error
  }
  const { list, column, type, format } = inferred
  const kept = given.type ? { list, column, format: given.type === type ? format : undefined } : inferred
  return { ...kept, notnull: false, ...given }
}

/** A query's overrides of one sort, each of which must be used. */
export class Overrides {
  readonly #unused: Set<Override>
  readonly #names: string[] = []

  constructor(
    all: Override[],
    private readonly of: Override['of'],
  ) {
    this.#unused = new Set(all.filter(override => override.of === of))
  }

  /** The override for something that goes by any of these names. */
  take(...names: string[]): Override | undefined {
    this.#names.push(names[0]!)
    const [override, again] = [...this.#unused].filter(({ name }) => names.includes(name))
    if (again) throw new Problem(`The ${this.of} "${again.name}" is overridden twice.`, again.line)
    if (override) this.#unused.delete(override)
    return override
  }

  get unused(): Override[] {
    return [...this.#unused]
  }

  checkAllUsed(): void {
    const [stray] = this.#unused
    if (!stray) return
    const known = this.#names.length > 0 ? `It has: ${this.#names.join(', ')}.` : 'It has none.'
    throw new Problem(`The query has no ${this.of} "${stray.name}" to override. ${known}`, stray.line)
  }
}
