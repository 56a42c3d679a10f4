import { once } from 'node:events'
import { connect, isIP, type Socket } from 'node:net'
import type { Client } from './client.js'

const [CANCEL_REQUEST, TLS_REQUEST] = [80877102, 80877103]
const TIMEOUT = 10_000

function packet(...words: number[]): Buffer {
  const bytes = Buffer.alloc(4 + 4 * words.length)
  ;[bytes.length, ...words].forEach((word, index) => bytes.writeInt32BE(word, 4 * index))
  return bytes
}

async function secured(socket: Socket, { host, ssl }: Client, signal: AbortSignal): Promise<Socket> {
  socket.write(packet(TLS_REQUEST))
  const [answer] = (await once(socket, 'data', { signal })) as [Buffer]
  if (answer.toString() !== 'S') throw new Error('The server refused TLS for a cancel request')
  const tls = await import('node:tls')
  // pg hides the key from enumeration.
  const options = typeof ssl === 'object' ? { ...ssl, key: ssl.key } : {}
  const secure = tls.connect({ socket, host, servername: isIP(host) ? undefined : host, ...options })
  await once(secure, 'secureConnect', { signal })
  return secure
}

/** Sends the protocol's cancel request, which needs no free connection and passes through a pooler. */
export async function sendCancel(client: Client): Promise<void> {
  const { host, port } = client
  const signal = AbortSignal.timeout(TIMEOUT)
  const plain = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host)
  try {
    await once(plain, 'connect', { signal })
    const socket = client.ssl ? await secured(plain, client, signal) : plain
    socket.resume().write(packet(CANCEL_REQUEST, client.processID, client.secretKey))
    // The server closes the connection once it has acted on the request.
    await once(socket, 'close', { signal })
  } finally {
    plain.destroy()
  }
}
