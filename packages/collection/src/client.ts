export { liveClient, type LiveClient, type LiveClientOptions, type LiveStatus } from './client/client.js'
export type { LiveCollection, Subscription } from './client/collection.js'
export { LiveError, type LiveErrorCode } from './wire/errors.js'
