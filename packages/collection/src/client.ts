export { liveClient, type LiveClient, type LiveStatus } from './client/client.js'
export type { LiveCollection, Subscription } from './client/collection.js'
export type { LiveClientOptions } from './client/options.js'
export { LiveError, type LiveErrorCode } from './wire/errors.js'
