import { LiveError } from '../wire/errors.js'

/** A browser says whether a request is from the same origin, which holds even behind a proxy that changes the host. */
function isOwn(request: Request, origin: string | null): boolean {
  const site = request.headers.get('sec-fetch-site')
  if (site !== null) return site === 'same-origin' || site === 'none'
  return origin === null || (URL.canParse(origin) && new URL(origin).host === new URL(request.url).host)
}

/** Refuses a request from an origin that is not listed, and gives the headers that a listed one needs. */
export function crossOriginHeaders(request: Request, listed: readonly string[]): Record<string, string> {
  const origin = request.headers.get('origin')
  if (origin !== null && listed.includes(origin)) {
    const headers = { 'access-control-allow-origin': origin, 'access-control-allow-credentials': 'true' }
    if (request.method !== 'OPTIONS') return headers
    return {
      ...headers,
      'access-control-allow-methods': 'POST',
      'access-control-allow-headers': request.headers.get('access-control-request-headers') ?? '',
      'access-control-max-age': '600',
    }
  }
  if (isOwn(request, origin)) return {}
  throw new LiveError(
    'forbidden',
    'Requests from this origin are refused. The server can list it in "origins".',
  )
}
