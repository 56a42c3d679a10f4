import type { Dialect } from '../engine/dialect.js'
import type { DriverStatement, DriverValue, ResultColumn, ShaperFor } from '../engine/driver.js'
import { LIMITS } from '../limits.js'
import { literal } from '../values/encode.js'
import type { ReadSettings } from '../values/read.js'
import { sameColumns, shaperOf, type Shaper, type TypeHints } from '../values/shape.js'
import { StatedRow } from '../values/stated-row.js'
import { analyse, type Analysis } from './analyse.js'
import { rewriteEmptyLists } from './in-lists.js'
import { replaceSlots } from './piece.js'
import type { Surroundings } from './places.js'
import { scanValues } from './scan-values.js'

export interface CompileOptions {
  hints?: TypeHints
  typed?: boolean
  firstRowOnly?: boolean
  /** It will not run again. */
  once?: boolean
  /** Core's own reading of the catalogue: not reported to listeners, nor read with the user's decoders. */
  internal?: boolean
  /** Whatever its kind, it changes no table's definition. */
  keepsSchema?: boolean
  /** The table whose calls send it, for listeners. */
  name?: string
}

/** A statement in its final text, with all that is worked out only once. */
export class CompiledSql implements DriverStatement {
  /** The text with its slots. */
  readonly source: string
  readonly sql: string
  readonly kind: DriverStatement['kind']
  readonly reusable: boolean
  readonly typed: boolean
  readonly firstRowOnly: boolean
  readonly internal: boolean
  readonly mayChangeSchema: boolean
  /** It may change what names without a schema stand for. */
  readonly mayChangeNames: boolean
  readonly name: string | undefined
  readonly hints: TypeHints | undefined
  readonly analysis: Analysis
  readonly valueCount: number
  #scanned: Surroundings | undefined
  #columns: readonly ResultColumn[] | undefined
  #shaper: Shaper | undefined
  #shaperFor: ShaperFor | false | undefined

  constructor(
    text: string,
    private readonly dialect: Dialect,
    options: CompileOptions = {},
  ) {
    const source = (this.source = rewriteEmptyLists(text, dialect))
    let slots = 0
    this.sql = replaceSlots(source, () => dialect.placeholder(++slots))
    this.analysis = analyse(source, dialect.syntax)
    this.kind = this.analysis.kind
    const repeatable = this.kind !== 'schema' && this.kind !== 'other'
    this.reusable = repeatable && !options.once && source.length <= LIMITS.reusableSqlLength
    this.valueCount =
      slots ||
      (repeatable || /^(?:CALL|EXPLAIN|WITH)\b/.test(this.analysis.opening)
        ? this.analysis.highestNumbered
        : 0)
    this.typed = options.typed ?? false
    this.firstRowOnly = options.firstRowOnly ?? false
    this.internal = options.internal ?? false
    const { sessions } = dialect
    const isUnknown = this.kind === 'other' && !sessions?.keepsSchema.test(this.analysis.opening)
    this.mayChangeSchema = !options.keepsSchema && (this.kind === 'schema' || isUnknown)
    this.mayChangeNames =
      !options.keepsSchema &&
      (this.kind === 'read' || this.kind === 'other') &&
      !!sessions?.mayChangeNames?.test(source)
    this.name = options.name
    this.hints = options.hints
  }

  /** Where its values stand: what the compiler knew, and for hand-written SQL what one scan of the text tells. */
  surroundings(known: Surroundings): Surroundings {
    if (!known.handWritten) return known
    const scanned = (this.#scanned ??= scanValues(this.source, this.dialect.syntax))
    return known.places
      ? { ...scanned, places: scanned.places!.map((place, at) => known.places![at] ?? place) }
      : scanned
  }

  withLiterals(values: readonly DriverValue[]): string {
    return replaceSlots(this.source, index => literal(values[index]!, this.dialect))
  }

  /** The function that makes this statement's rows, made anew only if its columns change. */
  shaper(columns: readonly ResultColumn[], settings: ReadSettings): Shaper {
    if (columns === this.#columns) return this.#shaper!
    if (!this.#columns || !sameColumns(columns, this.#columns)) {
      this.#shaper = shaperOf(columns, settings, {
        sql: this.sql,
        sums: this.analysis.sums,
        hints: this.hints,
      })
    }
    this.#columns = columns
    return this.#shaper!
  }

  /** What rows call a column of its result. */
  keyOf({ name }: ResultColumn): string {
    return this.hints instanceof StatedRow ? this.hints.keyOf(name) : name
  }

  /** `shaper` for a driver to call, unless it may throw there: in a user's decoder, or at a typed query's NULL. */
  shaperFor(settings: ReadSettings): ShaperFor | undefined {
    this.#shaperFor ??=
      this.kind === 'read' &&
      !(this.hints instanceof StatedRow) &&
      Object.keys(settings.decoders).length === 0 &&
      (columns => {
        try {
          return this.shaper(columns, settings)
        } catch {
          // It is thrown again to the caller, who shapes the rows instead.
          return undefined
        }
      })
    return this.#shaperFor || undefined
  }
}
