import { toText } from './checks.js'
import { show } from './errors.js'
import { isPlainObject, textlike, type PlainObject } from './predicates.js'

/** The object that a list of keys and values folds into. */
export type Pairs<Args extends readonly unknown[], Found = unknown> = Args extends readonly []
  ? { [Key in keyof Found]: Found[Key] }
  : Args extends readonly [infer Key extends PropertyKey, infer Value, ...infer Rest]
    ? Pairs<Rest, Omit<Found, Key> & Record<Key, Value>>
    : PlainObject

/** What `params` returns for these arguments. */
export type Params<Args extends readonly unknown[]> = Args extends readonly [
  infer First extends object,
  ...unknown[],
]
  ? First
  : Pairs<Args>

/** Any arguments. Naming `string` makes TypeScript infer the keys among them as literals. */
export type Arguments = (string | NonNullable<unknown> | null | undefined)[]

/** Folds keys and values into a new object, whatever the first of them is. */
export function foldPairs(args: readonly unknown[]): PlainObject {
  if (args.length % 2) throw new TypeError(`params() ${oddParams(...args)}`)
  const folded: Record<PropertyKey, unknown> = {}
  for (let i = 0; i < args.length; i += 2) {
    const given = args[i]
    const key = typeof given === 'symbol' ? given : toText('params', given)
    if (key !== '__proto__') folded[key] = args[i + 1]
  }
  return folded
}

/** Named parameters: a plain object in first place itself, or else key, value pairs folded into a new one. */
export function params<Args extends Arguments>(...args: Args): Params<Args> {
  return (isPlainObject(args[0]) ? args[0] : foldPairs(args)) as Params<Args>
}

/** `[self, params(...args)]`. */
export function selfParams<Self, Args extends Arguments>(self: Self, ...args: Args): [Self, Params<Args>] {
  return [self, params<Args>(...args)]
}

/** The report that `params` gives of an odd number of arguments. */
export function oddParams(...args: unknown[]): string {
  const shown = args.map(arg =>
    arg == null ? '<undef>' : textlike(arg) ? toText('oddParams', arg) : show(arg),
  )
  return `called with an odd number of arguments: ${shown.join(', ')}`
}
