import type { Row } from '@badger-sql/core'
import type { Id } from '../chain/types.js'
import { isList, isPlain } from '../checks.js'
import type { LiveErrorCode } from './errors.js'

export const VERSION = 1

/** A server sends something this often. Bun closes a connection that is quiet for 10 s. */
export const HEARTBEAT = 5000
/** A stream that is quiet for this long is dead. Servers of version 0.1 beat only every 15 s. */
export const SILENCE = 45_000

const DAY = 86_400_000
/** A client sends a write again for this long, and a server remembers it for longer. */
export const [RETRY_WRITES_FOR, KEEP_RECEIPTS_FOR] = [6 * DAY, 7 * DAY]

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

export function isName(value: unknown): boolean {
  return typeof value === 'string' && value.length <= 255
}

export function isSubscription(value: unknown): value is SubscriptionRequest {
  return (
    isPlain(value) &&
    isName(value.collection) &&
    isName(value.name) &&
    isList(value.args) &&
    Object.keys(value).length === 3
  )
}

export function isKey(value: unknown): boolean {
  return typeof value === 'string' && /^[0-9a-f]{32}$/.test(value)
}

/** 128 random bits. `crypto.randomUUID` is missing from pages that are not served over HTTPS. */
export function randomKey(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16))
  return Array.from(bytes, byte => byte.toString(16).padStart(2, '0')).join('')
}
