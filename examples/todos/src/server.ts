// node dist/server.js [DATABASE_URL]. PORT chooses the port.
import { liveHandler, nodeHandler } from '@badger-sql/collection/server'
import { connect, type Database } from '@badger-sql/core'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { fileURLToPath } from 'node:url'
import { openCollections, type Visitor } from './collections.js'

const POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; frame-ancestors 'none'"

const file = (path: string, type: string): { body: Buffer; type: string } => ({
  body: readFileSync(new URL(path, import.meta.url)),
  type,
})
const files = new Map([
  ['/', file('../public/index.html', 'text/html; charset=utf-8')],
  ['/style.css', file('../public/style.css', 'text/css')],
  ['/icon.svg', file('../public/icon.svg', 'image/svg+xml')],
  ['/page.js', file('./page.bundle.js', 'text/javascript')],
  ['/sqlite.wasm', file(import.meta.resolve('sql.js/dist/sql-wasm-browser.wasm'), 'application/wasm')],
])

async function serve(db: Database): Promise<void> {
  const live = liveHandler(await openCollections(db), {
    // The example takes the page's word for it. A real application would look up a session here.
    context: (request): Visitor => ({ name: request.headers.get('x-owner') }),
  })
  const serveLive = nodeHandler(live)
  const server = createServer((request, response) => {
    // Otherwise a site could point its own name at this address, and read the list.
    if (!/^(?:127\.0\.0\.1|localhost)(?::\d+)?$/.test(request.headers.host ?? ''))
      return void response.writeHead(403).end('Open this page as localhost')
    const [path = ''] = request.url!.split('?')
    if (path === '/live') return serveLive(request, response)
    const found = files.get(path)
    if (!found) return void response.writeHead(404).end('Not found')
    response.writeHead(200, { 'content-type': found.type, 'content-security-policy': POLICY }).end(found.body)
  })
  await once(server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1'), 'listening')
  console.log(`Open http://127.0.0.1:${(server.address() as AddressInfo).port}/ in two windows`)

  await Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')])
  live.close()
  server.close().closeAllConnections()
}

try {
  const filename = fileURLToPath(new URL('../todos.db', import.meta.url))
  await using db = connect(process.argv[2] ?? { engine: 'sqlite', filename })
  await serve(db)
} catch (error) {
  console.error(error instanceof Error ? error.message : error)
  process.exitCode = 1
}
