import type { Row } from '@badger-sql/core'
import type { Id } from '../chain/types.js'
import type { LiveErrorCode } from './errors.js'

export const VERSION = 1

/** A server sends something at least this often, so that a client can tell a quiet stream from a dead one. */
export const HEARTBEAT = 15_000

const DAY = 86_400_000
/** A client sends a write again for this long, and a server remembers it for much longer. */
export const [RETRY_WRITES_FOR, KEEP_RECEIPTS_FOR] = [DAY, 7 * DAY]

export interface SubscriptionRequest {
  collection: string
  name: string
  args: unknown[]
}

export interface SubscribeRequest {
  version: number
  type: 'subscribe'
  subscriptions: SubscriptionRequest[]
}

export type Operation =
  | { type: 'insert'; data: Row; ids?: undefined }
  | { type: 'update'; data: Row; ids: Id[] }
  | { type: 'remove'; data?: undefined; ids: Id[] }

export type WriteRequest = Operation & {
  version: number
  /** Random, and the same each time that this write is sent. */
  key: string
  collection: string
  /** The client's publications, which must hold the rows. */
  subscriptions: SubscriptionRequest[]
  /** The client's open stream. */
  stream?: string
}

export interface WriteResponse {
  changes: number
  id?: Id
  /** This process has the client's stream, and will send `applied` on it. */
  streamed: boolean
}

export interface Refusal {
  code: LiveErrorCode
  message: string
}

/** The server-sent events. `subscription` is a position in the request's list. */
export type StreamEvent =
  | { event: 'open'; stream: string }
  | { event: 'snapshot'; subscription: number; rows: Row[] }
  | { event: 'change'; subscription: number; added: Row[]; changed: Row[]; removed: Id[] }
  | { event: 'failed'; subscription: number; error: Refusal }
  | { event: 'applied'; key: string }

export function isId(value: unknown): value is Id {
  return typeof value === 'number' || typeof value === 'string' || typeof value === 'bigint'
}

/** 128 random bits. `crypto.randomUUID` is missing from pages that are not served over HTTPS. */
export function randomKey(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16))
  return Array.from(bytes, byte => byte.toString(16).padStart(2, '0')).join('')
}
