// A stored format, described in docs/live-reference.md. Later versions must go on reading it.
import { isList, isPlain } from '../checks.js'
import { isId, isSubscription, type Refusal } from '../wire/messages.js'
import { decode, encode } from '../wire/values.js'
import type { Write } from './write.js'

const VERSION = 1

/** What stands in the place of a write that was refused, so that no other tab sends it again. */
export interface RefusalNote {
  madeAt: Date
  refused: Refusal
}

/** The key is left out, since it is in the item's name. */
export function textOfWrite(write: Write): string {
  const [ids, lookalikes] = [[...write.ids].map(decode), [...write.lookalikes].map(decode)]
  return encode({ version: VERSION, ...write, key: undefined, ids, lookalikes })
}

export function textOfRefusal({ madeAt }: Write, { code, message }: Refusal): string {
  return encode({ version: VERSION, madeAt, refused: { code, message } })
}

const isIds = (value: unknown): value is unknown[] => isList(value) && value.every(isId)

function parse(text: string): unknown {
  try {
    return decode(text)
  } catch {
    return undefined
  }
}

/** Reads an item, which anything on the page may have changed. */
export function readItem(key: string, text: string): Write | RefusalNote | 'newer' | 'damaged' {
  const item = parse(text)
  if (!isPlain(item)) return 'damaged'
  const {
    version,
    madeAt,
    refused,
    number,
    collection,
    subscriptions,
    type,
    data,
    local,
    row,
    ids,
    lookalikes,
  } = item
  if (typeof version === 'number' && version > VERSION) return 'newer'
  if (version !== VERSION || !(madeAt instanceof Date)) return 'damaged'
  if (isPlain(refused) && typeof refused.code === 'string' && typeof refused.message === 'string')
    return { madeAt, refused: refused as unknown as Refusal }
  const isWrite =
    typeof number === 'number' &&
    Number.isSafeInteger(number) &&
    typeof collection === 'string' &&
    collection !== '' &&
    isList(subscriptions) &&
    subscriptions.every(isSubscription) &&
    isPlain(data) &&
    isPlain(local) &&
    isPlain(row) &&
    isIds(ids) &&
    isIds(lookalikes) &&
    (type === 'insert' ? ids.length === 1 && ids[0] === row.id : type === 'update' || type === 'remove')
  if (!isWrite) return 'damaged'
  return {
    key,
    number,
    madeAt,
    collection,
    subscriptions: [...subscriptions],
    data,
    local,
    row,
    type: type as Write['type'],
    ids: new Set(ids.map(encode)),
    lookalikes: new Set(lookalikes.map(encode)),
  }
}
