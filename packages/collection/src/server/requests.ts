import { ValueError, type Row } from '@badger-sql/core'
import { isList, isPlain } from '../checks.js'
import { LiveError } from '../wire/errors.js'
import {
  isId,
  isKey,
  isName,
  isSubscription,
  VERSION,
  type SubscribeRequest,
  type WriteRequest,
} from '../wire/messages.js'
import { decodeRequest, encode } from '../wire/values.js'
import type { Settings } from './options.js'

const WRITE = ['version', 'type', 'key', 'collection', 'subscriptions', 'stream']
const MEMBERS = new Map<unknown, string[]>([
  ['subscribe', ['version', 'type', 'subscriptions']],
  ['insert', [...WRITE, 'data']],
  ['update', [...WRITE, 'data', 'ids']],
  ['remove', [...WRITE, 'ids']],
])

function check(holds: unknown, problem: string): asserts holds {
  if (!holds) throw new LiveError('malformed', problem)
}

/** Reads no further than the limit, whatever the headers claim. */
async function bodyOf(request: Request, limit: number): Promise<string> {
  const tooLarge = (): Error =>
    new LiveError('too-large', `The request is larger than the limit of ${limit} bytes`)
  if (Number(request.headers.get('content-length')) > limit) throw tooLarge()
  const reader = (request.body as ReadableStream<Uint8Array> | null)?.getReader()
  const decoder = new TextDecoder('utf-8', { fatal: true })
  let [text, size] = ['', 0]
  try {
    for (let chunk; (chunk = (await reader?.read())?.value);) {
      if ((size += chunk.length) > limit) break
      text += decoder.decode(chunk, { stream: true })
    }
    if (size <= limit) return text + decoder.decode()
  } catch {
    throw new LiveError('malformed', 'The body is incomplete, or is not UTF-8')
  }
  throw tooLarge()
}

function parse(text: string): unknown {
  try {
    return decodeRequest(text)
  } catch (error) {
    throw new LiveError('malformed', error instanceof ValueError ? error.message : 'The body is not JSON')
  }
}

function checkSubscriptions(subscriptions: unknown, limit: number): void {
  check(isList(subscriptions), '"subscriptions" must be an array')
  if (subscriptions.length > limit)
    throw new LiveError('too-large', `A connection can have at most ${limit} subscriptions`)
  check(subscriptions.every(isSubscription), 'Each subscription must be { collection, name, args }')
}

function checkWrite({ type, key, collection, stream, data, ids }: Row, maxRows: number): void {
  check(isKey(key), '"key" must be 32 lower-case hexadecimal digits')
  check(stream === undefined || isKey(stream), '"stream" must be the id that the server gave')
  check(isName(collection), '"collection" must be a name')
  check(type === 'remove' || isPlain(data), '"data" must be an object of fields and values')
  if (type === 'insert') return
  check(isList(ids) && ids.length > 0 && ids.every(isId), '"ids" must be an array of one or more ids')
  if (ids.length > maxRows) throw new LiveError('too-large', `A write can be for at most ${maxRows} rows`)
  check(new Set(ids.map(encode)).size === ids.length, '"ids" must not repeat an id')
}

/** Reads a client's request, and checks its whole shape. */
export async function readRequest(
  request: Request,
  settings: Settings,
): Promise<SubscribeRequest | WriteRequest> {
  if (request.method !== 'POST') throw new LiveError('wrong-method', 'Send a POST request')
  // No form can send this type, so another site's page cannot post without the browser asking first.
  if (!/^application\/json\s*(?:;|$)/i.test(request.headers.get('content-type') ?? ''))
    throw new LiveError('wrong-type', 'The content type must be application/json')
  const message = parse(await bodyOf(request, settings.maxRequestBytes))
  check(isPlain(message), 'The body must be a JSON object')
  check(message.version === VERSION, `This server speaks version ${VERSION}, which "version" must be`)
  const members = MEMBERS.get(message.type)
  check(members, '"type" must be subscribe, insert, update or remove')
  check(
    Object.keys(message).every(name => members.includes(name)),
    `This type of request has only the members ${members.join(', ')}`,
  )
  checkSubscriptions(message.subscriptions, settings.maxSubscriptions)
  if (message.type !== 'subscribe') checkWrite(message, settings.maxRows)
  return message as unknown as SubscribeRequest | WriteRequest
}
