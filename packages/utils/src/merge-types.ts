import type { Pairs } from './params.js'

type Falsy = null | undefined | false | 0 | 0n | ''

type Flatten<T> = { [Key in keyof T]: T[Key] }

// Types cannot tell a literal from a class instance, so anything with a method is taken for an instance.
type IsData<T> = T extends readonly unknown[] | ((...args: never[]) => unknown)
  ? false
  : T extends Record<string, unknown>
    ? true
    : T extends object
      ? [Extract<T[keyof T], (...args: never[]) => unknown>] extends [never]
        ? true
        : false
      : false

type Replace<Old, New, Deep> = Deep extends false
  ? New
  : New extends unknown
    ? Old extends unknown
      ? [IsData<Old>, IsData<New>] extends [true, true]
        ? Overlay<Old, New, Deep>
        : New
      : never
    : never

// A key that is optional in the source may leave the old value in place.
type Shared<Old, New, Key extends keyof Old & keyof New, Deep> =
  Pick<New, Key> extends Required<Pick<New, Key>>
    ? Replace<Old[Key], New[Key], Deep>
    : Old[Key] | Replace<Old[Key], Required<New>[Key], Deep>

type Overlay<Old, New, Deep> = Flatten<
  { [Key in keyof Old]: Key extends keyof New ? Shared<Old, New, Key, Deep> : Old[Key] } & {
    [Key in keyof New]: Key extends keyof Old ? Shared<Old, New, Key, Deep> : New[Key]
  }
>

type WithSource<Target, Source, Deep> = [Source] extends [Falsy]
  ? Target
  : Overlay<Target, [Extract<Source, Falsy>] extends [never] ? Source : Partial<Exclude<Source, Falsy>>, Deep>

type Combined<Target, Sources extends readonly unknown[], Deep> = Sources extends readonly []
  ? Target
  : Sources extends readonly [infer First, ...infer Rest]
    ? [Exclude<First, Falsy>] extends [object]
      ? Combined<WithSource<Target, First, Deep>, Rest, Deep>
      : Overlay<Target, Pairs<Sources>, Deep>
    : Sources[number] extends object | Falsy
      ? WithSource<Target, Sources[number] | undefined, Deep>
      : Target & Record<string, unknown>

// Mapping a type drops its private members, so a target that still fits its own type keeps that too.
type Keeping<Target, Result> = Result extends Target
  ? Result
  : Flatten<Target> extends Target
    ? Result
    : Target & Result

/** What `extend` makes of a target and its sources. */
export type Extended<Target, Sources extends readonly unknown[]> = Keeping<
  Target,
  Combined<Target, Sources, false>
>

/** What `merge` makes of a target and its sources. */
export type Merged<Target, Sources extends readonly unknown[]> = Keeping<
  Target,
  Combined<Target, Sources, true>
>
