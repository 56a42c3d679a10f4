/** The parts of a text between its separators, as a union. */
export type Split<
  Text,
  Separator extends string,
  Parts = never,
> = Text extends `${infer Part}${Separator}${infer Rest}`
  ? Split<Rest, Separator, Parts | Part>
  : Parts | Text

/** Lines are split first, which keeps a long, indented text within the compiler's limit on recursion. */
export type Words<Text> = Exclude<Split<Split<Split<Split<Split<Text, '\n'>, '\r'>, '\t'>, ','>, ' '>, ''> &
  string

/** The names in a string, or in an array of strings. */
export type Names<List> = List extends readonly unknown[] ? Words<List[number]> : Words<List>

/** Leaves out `string` and patterns, which stand for text that is only known at run time. */
export type Literal<Text> = Text extends string
  ? Record<never, never> extends Record<Text, 0>
    ? never
    : Text
  : never

/** Whether there is at least one name, and the compiler knows them all. */
export type AreKnown<Text> = [Text] extends [never] ? false : [Text] extends [Literal<Text>] ? true : false

/** A property's type, or `undefined` if the object has no such key. */
export type Property<Owner, Key> = Key extends keyof Owner ? Owner[Key] : undefined

/** Shows an object's properties in tooltips and messages, instead of the way that it was computed. */
export type Flat<Parts> = { [Key in keyof Parts]: Parts[Key] } & {}

/** `Omit` that keeps the named properties of a type that also has an index signature. */
export type Without<Owner, Keys> = { [Key in keyof Owner as Key extends Keys ? never : Key]: Owner[Key] }

/** The keys that are not index signatures. */
export type NamedKeys<Owner> = keyof {
  [Key in keyof Owner as string extends Key ? never : number extends Key ? never : Key]: 0
}

/** What a subclass adds to its base's keys; `unknown` if nothing, which vanishes from an intersection. */
export type Added<Instance, BaseKeys> = [Exclude<NamedKeys<Instance>, BaseKeys>] extends [never]
  ? unknown
  : Pick<Instance, Exclude<NamedKeys<Instance>, BaseKeys> & keyof Instance>

/** Whether a class has private members, so that nothing but the class itself can stand for it. */
export type HasPrivate<Instance> = Flat<Instance> extends Instance ? false : true
