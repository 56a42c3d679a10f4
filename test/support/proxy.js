import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { Transform } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { onTestFinished } from 'vitest'

/** A relay in front of a test's server that can play a bad network. It closes when the test ends. */
export async function startProxy(url) {
  const sockets = new Set()
  const proxy = {
    /** All that clients have sent. */
    sent: '',
    connections: 0,
    /** How long a new connection waits before it reaches the server. */
    connectDelay: 0,
    /** The next request that matches reaches the server, but the connection breaks in place of the reply. */
    loseReplyTo: undefined,
    /** The URL of the server that the next connection goes to, as behind a load balancer. */
    nextServer: () => url,
    /** The connections that are open now stop passing anything on, but stay open. */
    freeze: () => sockets.forEach(socket => socket.unpipe().removeAllListeners('close').pause()),
    /** While this is set, all that is sent either way is dropped, on new connections too. */
    silent: false,
    /** The first request that matches is dropped, and sets `silent`. */
    silentAt: undefined,
    /** A connection stays open after both client and server have closed their ends. */
    ignoresGoodbye: false,
    /** `{ after, farewell }`: that many replies pass, the last with these bytes behind it, and the connection closes. */
    hangUp: undefined,
    /** Breaks every connection, without a word from the server. */
    cut: () => sockets.forEach(socket => socket.resetAndDestroy()),
  }

  function track(socket) {
    sockets.add(socket)
    return socket.on('error', () => {}).on('close', () => sockets.delete(socket))
  }

  const listener = createServer({ noDelay: true, allowHalfOpen: true }, async client => {
    track(client)
    proxy.connections++
    await sleep(proxy.connectDelay, undefined, { ref: false })
    if (client.destroyed) return
    const { port, hostname } = new URL(proxy.nextServer())
    const server = track(connect({ port, host: hostname, noDelay: true }))
    client.on('data', bytes => {
      const text = bytes.toString('latin1')
      proxy.sent += text
      if (proxy.silentAt?.test(text)) Object.assign(proxy, { silent: true, silentAt: undefined })
      if (proxy.loseReplyTo?.test(text)) {
        proxy.loseReplyTo = undefined
        server
          .unpipe(replies)
          .once('data', () => client.resetAndDestroy())
          .resume()
      }
    })
    const replies = new Transform({
      transform(bytes, _, pass) {
        if (proxy.silent) return pass()
        if (!proxy.hangUp || --proxy.hangUp.after > 0) return pass(null, bytes)
        client.end(Buffer.concat([bytes, proxy.hangUp.farewell]))
        proxy.hangUp = undefined
        server.destroy()
      },
    })
    const requests = new Transform({
      transform: (bytes, _, pass) => pass(null, proxy.silent ? undefined : bytes),
    })
    client.pipe(requests).pipe(server).pipe(replies).pipe(client, { end: false })
    replies.on('end', () => proxy.ignoresGoodbye || client.destroySoon())
    client.on('close', () => server.destroy())
    server.on('error', () => client.destroySoon())
  })
  await once(listener.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    sockets.forEach(socket => socket.destroy())
    listener.close()
  })
  proxy.url = Object.assign(new URL(url), { hostname: '127.0.0.1', port: listener.address().port }).href
  return proxy
}
