import type { IncomingMessage, ServerResponse } from 'node:http'

/** Reads only when asked. `Readable.toWeb` would destroy the socket on cancel, before a refusal is sent. */
function bodyOf(incoming: IncomingMessage): ReadableStream<Uint8Array> {
  const chunks = incoming.iterator({ destroyOnReturn: false }) as AsyncIterator<Uint8Array, undefined>
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const { value } = await chunks.next()
    if (value) controller.enqueue(value)
    else controller.close()
  }
  return new ReadableStream({ pull }, { highWaterMark: 0 })
}

function requestOf(incoming: IncomingMessage): Request {
  const { method = 'GET', url = '/' } = incoming
  const headers = new Headers()
  for (const [name, values] of Object.entries(incoming.headers))
    if (!name.startsWith(':')) for (const value of [values ?? []].flat()) headers.append(name, value)
  const scheme = 'encrypted' in incoming.socket ? 'https' : 'http'
  const host = incoming.headers.host ?? String(incoming.headers[':authority'] ?? 'localhost')
  const { origin } = new URL(`${scheme}://${host}`)
  const body = method === 'GET' || method === 'HEAD' ? undefined : bodyOf(incoming)
  return new Request(origin + (url.startsWith('/') ? url : '/'), { method, headers, body, duplex: 'half' })
}

/** Copies no faster than the client reads, so that what it has not read stays in the stream, within its limit. */
async function copyBody(body: ReadableStream<Uint8Array>, outgoing: ServerResponse): Promise<void> {
  const reader = body.getReader()
  let resume: (() => void) | undefined
  const stop = (): void => {
    resume?.()
    reader.cancel().catch(() => {})
  }
  reader.closed.catch(() => outgoing.destroy())
  outgoing.on('drain', () => resume?.()).on('close', stop)
  if (outgoing.destroyed) stop()
  for (let chunk; (chunk = (await reader.read()).value);) {
    if (!outgoing.write(chunk) && !outgoing.destroyed) await new Promise<void>(resolve => (resume = resolve))
  }
}

async function serve(
  handler: (request: Request) => Promise<Response>,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): Promise<void> {
  let request: Request
  try {
    request = requestOf(incoming)
  } catch {
    return void outgoing
      .writeHead(400, { connection: 'close' })
      .end('The method, host or headers are malformed')
  }
  const response = await handler(request)
  for (const [name, value] of response.headers) outgoing.appendHeader(name, value)
  outgoing.writeHead(response.status)
  if (response.body) await copyBody(response.body as ReadableStream<Uint8Array>, outgoing)
  outgoing.end()
  if (!incoming.readableEnded) discardRest(incoming)
}

const LINGER = 2000

/** Closing on a client that is still sending would reset the connection before it has read why it was refused. */
function discardRest(incoming: IncomingMessage): void {
  const timer = setTimeout(() => incoming.socket.destroy(), LINGER).unref()
  incoming.removeAllListeners('readable').once('end', () => clearTimeout(timer))
  incoming.on('data', () => {}).resume()
}

/** Adapts a handler to `node:http`, or to a framework built on it. No body parser may come before it. */
export function nodeHandler(
  handler: (request: Request) => Promise<Response>,
): (incoming: IncomingMessage, outgoing: ServerResponse) => void {
  return (incoming, outgoing) => {
    serve(handler, incoming, outgoing).catch((error: unknown) => {
      if (outgoing.headersSent) return void outgoing.destroy()
      console.error('Badger SQL live:', error)
      outgoing.writeHead(500).end()
    })
  }
}
