export { liveHandler, type LiveHandler } from './server/handler.js'
export { nodeHandler } from './server/node-handler.js'
export type { LiveOptions } from './server/options.js'
export { LiveError, type LiveErrorCode } from './wire/errors.js'
