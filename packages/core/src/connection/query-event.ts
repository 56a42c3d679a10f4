/** One statement that was sent. */
export interface QueryEvent {
  sql: string
  /** The name of the named query that it is, or else of the table whose call sent it. */
  name?: string
  values: readonly unknown[]
  /** In milliseconds. */
  duration: number
  error?: unknown
}
