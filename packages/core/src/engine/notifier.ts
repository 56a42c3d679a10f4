import type { MaybePromise } from '../support/maybe-promise.js'

/** What a listening connection tells core. */
export interface ListeningEvents {
  onNotification(channel: string, text: string): void
  /** The connection is gone. Core closes it, and opens another. */
  onLost(): void
}

/** A connection that only listens. Core never makes two calls on it at once, but may close it during one. */
export interface ListeningConnection {
  /** The channel's name is as the user gave it, so quote it. */
  listen(channel: string): MaybePromise<void>
  unlisten(channel: string): MaybePromise<void>
  close(): MaybePromise<void>
}

/** A database's way to pass messages between its clients. Core keeps the listeners, and reconnects. */
export interface Notifier {
  /** The most bytes of UTF-8 in a channel's name. */
  readonly maxChannelBytes: number
  /** The most bytes of UTF-8 in a notification's text. */
  readonly maxTextBytes: number
  /** A statement that notifies when its transaction commits. It has a `?` for the channel, then one for the text. */
  readonly notifySql: string
  /** Opens a connection outside the pool. */
  connect(events: ListeningEvents): Promise<ListeningConnection>
}
