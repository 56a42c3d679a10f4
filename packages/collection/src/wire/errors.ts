import { BadgerError, type Row } from '@badger-sql/core'
import type { Id } from '../chain/types.js'

/** The HTTP status of each answer that a server can refuse with. */
export const STATUS_OF_CODE = {
  malformed: 400,
  invalid: 400,
  forbidden: 403,
  'not-found': 404,
  'wrong-method': 405,
  conflict: 409,
  'too-large': 413,
  'wrong-type': 415,
  internal: 500,
  unavailable: 503,
}

/** Why a subscription or write failed. A client itself gives `closed`, and `http` for an answer that is not a live server's. */
export type LiveErrorCode = keyof typeof STATUS_OF_CODE | 'closed' | 'http'

/** A subscription or write was refused. Its message never holds SQL. */
export class LiveError extends BadgerError {
  override name = 'LiveError'
  /** On a client, the write that was not saved: for `onError`, which gets those of an earlier page. */
  declare readonly write?: {
    collection: string
    type: 'insert' | 'update' | 'remove'
    ids?: Id[]
    data?: Row
  }

  constructor(
    /** The kind of failure. */
    readonly code: LiveErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options)
  }
}
