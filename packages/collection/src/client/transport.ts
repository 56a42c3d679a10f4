import { isPlain } from '../checks.js'
import { LiveError, type LiveErrorCode } from '../wire/errors.js'
import type { StreamEvent, SubscribeRequest, WriteRequest } from '../wire/messages.js'
import { decode, encode } from '../wire/values.js'

const [FIRST_PAUSE, LONGEST_PAUSE] = [100, 5000]

/** Resolves with a successful response. A `LiveError` is final; after any other error, trying again may help. */
export type Post = (message: SubscribeRequest | WriteRequest, signal: AbortSignal) => Promise<Response>

async function errorOf(response: Response): Promise<Error> {
  const { status } = response
  const body: unknown = await response.json().catch(() => undefined)
  const { code, message } =
    isPlain(body) && isPlain(body.error) ? body.error : ({} as Record<string, unknown>)
  const isLive = typeof code === 'string' && typeof message === 'string'
  const text = isLive ? message : `The server answered with status ${status}, and not as a live server does`
  const passes = status === 408 || status === 429 || (status >= 500 && code !== 'internal')
  return passes ? new Error(text) : new LiveError(isLive ? (code as LiveErrorCode) : 'http', text)
}

export function poster(url: string | URL, send: typeof fetch): Post {
  return async (message, signal) => {
    const headers = { 'content-type': 'application/json' }
    const response = await send(url, { method: 'POST', headers, body: encode(message), signal })
    const expected = message.type === 'subscribe' ? 'text/event-stream' : 'application/json'
    if (response.ok && response.headers.get('content-type')?.startsWith(expected)) return response
    throw await errorOf(response)
  }
}

/** Waits until the time is up, or one of the signals is aborted. */
export function sleep(milliseconds: number, ...signals: AbortSignal[]): Promise<void> {
  if (signals.some(({ aborted }) => aborted)) return Promise.resolve()
  return new Promise(resolve => {
    const finish = (): void => {
      clearTimeout(timer)
      for (const signal of signals) signal.removeEventListener('abort', finish)
      resolve()
    }
    const timer = setTimeout(finish, milliseconds)
    for (const signal of signals) signal.addEventListener('abort', finish)
  })
}

/** Waits longer after each failure, by a random amount, so that clients do not all come back at once. */
export function pause(failures: number, ...signals: AbortSignal[]): Promise<void> {
  return sleep(Math.min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** failures) * (0.5 + Math.random() / 2), ...signals)
}

function eventOf(block: string): StreamEvent[] {
  const [, event, data] = /^event: (\w+)\ndata: ([^\n]*)$/.exec(block) ?? []
  return data === undefined ? [] : [{ ...(decode(data) as object), event } as StreamEvent]
}

/** For each chunk of a stream, the events that it completes. A heartbeat gives none. */
export async function* eventsOf(response: Response, signal: AbortSignal): AsyncGenerator<StreamEvent[]> {
  const reader = (response.body as ReadableStream<Uint8Array>).getReader()
  const cancel = (): void => void reader.cancel().catch(() => {})
  const decoder = new TextDecoder()
  let rest = ''
  signal.addEventListener('abort', cancel)
  try {
    for (let chunk; !signal.aborted && (chunk = (await reader.read()).value);) {
      const text = decoder.decode(chunk, { stream: true })
      rest += text
      // A large snapshot comes in many chunks, and is split only once it can be whole.
      const blocks = text.includes('\n') ? rest.split('\n\n') : [rest]
      rest = blocks.pop()!
      if (!signal.aborted) yield blocks.flatMap(eventOf)
    }
  } finally {
    signal.removeEventListener('abort', cancel)
    cancel()
  }
}
