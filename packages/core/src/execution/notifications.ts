import type { Notifier } from '../engine/notifier.js'
import { ConfigError, QueryBuilderError, ValueError } from '../errors.js'
import { boundOf } from '../sql/bound.js'
import { checkKeys, describe } from '../support/messages.js'
import { encodeText } from '../values/encode.js'
import { waitFor } from './aborting.js'
import type { Limits } from './deadline.js'
import type { Subscription } from './listeners.js'
import type { Session } from './session.js'

/** The options of `listen`. */
export interface ListenOptions {
  /** Called each time that listening has resumed on a new connection. What was sent in between is lost. */
  onReconnect?: () => unknown
}

const OPTIONS = new Set(['onReconnect'])

function notifierOf({ executor }: Session, call: string): Notifier {
  executor.checkOpen()
  const { notifier } = executor.primary.driver
  if (notifier) return notifier
  throw new QueryBuilderError(
    `The ${executor.engineName} engine does not declare notifications, which ${call}() needs`,
  )
}

function checkText(text: unknown, subject: string, maxBytes: number): void {
  if (typeof text !== 'string') throw new ValueError(`${subject} must be a string, got ${describe(text)}`)
  if (text.length > maxBytes || new TextEncoder().encode(text).length > maxBytes)
    throw new ValueError(`${subject} is too long: the most is ${maxBytes} bytes of UTF-8`)
  if (text.includes('\0')) throw new ValueError(`${subject} cannot hold the NUL character`)
  encodeText(text)
}

function checkChannel(channel: unknown, { maxChannelBytes }: Notifier): void {
  checkText(channel, "A channel's name", maxChannelBytes)
  if (channel === '') throw new ValueError("A channel's name cannot be empty")
}

export async function listen(
  session: Session,
  channel: string,
  listener: Subscription['listener'],
  options: ListenOptions = {},
): Promise<() => Promise<void>> {
  checkChannel(channel, notifierOf(session, 'listen'))
  if (typeof listener !== 'function')
    throw new ConfigError(`listen() takes a function after the channel, got ${describe(listener)}`)
  checkKeys(options, OPTIONS, 'listen option')
  const { onReconnect } = options
  if (onReconnect !== undefined && typeof onReconnect !== 'function')
    throw new ConfigError(`"onReconnect" must be a function, got ${describe(onReconnect)}`)

  const { executor } = session
  const subscription: Subscription = { channel, listener, onReconnect, state: 'starting' }
  const stop = (): Promise<void> => executor.listeners.remove(subscription)
  try {
    await session.limit<Limits, void>({}, async ({ signal }) => {
      await executor.track(waitFor(executor.listeners.add(subscription), undefined, signal))
      signal?.throwIfAborted()
    })
    // A disconnect() that did not wait for this call has ended the subscription.
    if (subscription.state === 'starting') executor.checkOpen()
  } catch (error) {
    void stop()
    throw error
  }
  return stop
}

export async function notify(session: Session, channel: string, text: string): Promise<void> {
  const notifier = notifierOf(session, 'notify')
  checkChannel(channel, notifier)
  checkText(text, "A notification's text", notifier.maxTextBytes)
  const { library } = session.executor
  const statement = library.compile(library.statementText(notifier.notifySql).text)
  await session.limit<Limits, unknown>({}, limits =>
    session.send(boundOf(statement, [channel, text]), limits),
  )
}
