/** One statement that was sent. */
export interface QueryEvent {
  sql: string
  values: readonly unknown[]
  /** In milliseconds. */
  duration: number
  error?: unknown
}
