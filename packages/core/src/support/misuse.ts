/** No value has this type. It is there to put its message in the compiler's error. */
export interface Misuse<Message> {
  readonly '~misuse': Message
}

/** Demands the impossible of each property that has a message. */
export type Demands<Messages> = {
  [Key in keyof Messages as [Messages[Key]] extends [never] ? never : Key]: Misuse<Messages[Key]>
}

/** `'faulty'` if any property has a message. */
export type Verdict<Messages> = [Exclude<Messages[keyof Messages], undefined>] extends [never]
  ? 'fine'
  : 'faulty'

/**
 * Look a verdict up in this to get what an argument must also be. A conditional type would refuse every
 * argument whose type is a type parameter; a lookup judges it by its constraint.
 */
export interface Sentence<Demanded> {
  fine: unknown
  faulty: Demanded
}
