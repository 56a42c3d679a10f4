import { LiveError } from '../wire/errors.js'
import { isKey, RETRY_WRITES_FOR } from '../wire/messages.js'
import { readItem, textOfRefusal, textOfWrite } from './stored-format.js'
import type { Write } from './write.js'

/** The parts of `localStorage` that a client uses. */
export interface LiveStorage {
  /** How many items there are. */
  readonly length: number
  /** The name of the item at this position. */
  key(index: number): string | null
  /** An item's text, or `null`. */
  getItem(name: string): string | null
  /** Stores an item, or throws if there is no room. */
  setItem(name: string, text: string): void
  /** Removes an item, if it is there. */
  removeItem(name: string): void
}

/**
 * One user's waiting writes, as their tabs share them. Storage has no lock, so each write is an item of its own,
 * and any tab may send it: the server's receipt sees to it that it is applied once. No method throws.
 */
export class StoredWrites {
  /** The names of the items that have been reported and left as they are. */
  readonly #reported = new Set<string>()

  constructor(
    readonly storage: LiveStorage,
    readonly storageKey: string,
    readonly onError: (error: unknown) => void,
  ) {}

  /** All the waiting writes, in their order. */
  load(): Write[] {
    const writes: Write[] = []
    this.#trying('Waiting writes could not be read from storage', () => {
      if (this.storage.getItem(this.storageKey) !== null)
        this.#reportOnce(this.storageKey, 'is damaged, or belongs to something else. It has been left alone.')
      for (const [key, text] of this.#items()) {
        const [name, item] = [this.#nameOf(key), readItem(key, text)]
        if (item === 'newer') {
          this.#reportOnce(name, 'is from a later version, and has been left for it')
        } else if (item === 'damaged') {
          this.#reportOnce(
            name,
            'is damaged, and has been removed. The cause of this error has its text.',
            text,
          )
          this.storage.removeItem(name)
        } else if (!('refused' in item)) {
          writes.push(item)
        } else if (Date.now() - item.madeAt.getTime() > RETRY_WRITES_FOR) {
          this.storage.removeItem(name)
        }
      }
    })
    return writes.sort((a, b) => a.number - b.number)
  }

  /** Stores a write, unless it or its refusal is there. */
  keep(write: Write): void {
    const name = this.#nameOf(write.key)
    this.#trying(
      'Storage is full or unavailable, so a waiting write will be lost if the page is closed',
      () => {
        if (this.storage.getItem(name) === null) this.storage.setItem(name, textOfWrite(write))
      },
    )
  }

  /** The refusal that another tab got for this write. The server keeps no receipt of one, and might now accept it. */
  refusalOf({ key }: Write): LiveError | undefined {
    try {
      const item = readItem(key, this.storage.getItem(this.#nameOf(key)) ?? '')
      if (typeof item === 'object' && 'refused' in item)
        return new LiveError(item.refused.code, item.refused.message)
    } catch {
      // `keep` or `load` has reported storage that cannot be read.
    }
    return undefined
  }

  /** Gives the writes for an inserted row its real id. This must come before the insert is removed. */
  rename(before: string, after: string): void {
    this.#trying('A waiting write could not be updated in storage', () => {
      for (const [key, text] of this.#items()) {
        const item = text.includes(before) ? readItem(key, text) : undefined
        if (typeof item !== 'object' || 'refused' in item || item.type === 'insert') continue
        if (!item.ids.delete(before)) continue
        item.ids.add(after)
        this.storage.setItem(this.#nameOf(key), textOfWrite(item))
      }
    })
  }

  /** The write waits no longer. */
  settle(write: Write, refusal?: LiveError): void {
    const name = this.#nameOf(write.key)
    this.#trying('The answer to a write could not be noted in storage', () => {
      // Even where a note is to follow: if there is no room for that, the write must not stay.
      this.storage.removeItem(name)
      if (refusal) this.storage.setItem(name, textOfRefusal(write, refusal))
    })
  }

  #nameOf(key: string): string {
    return `${this.storageKey}:${key}`
  }

  #items(): [key: string, text: string][] {
    const { storage } = this
    const prefix = this.#nameOf('')
    return Array.from({ length: storage.length }, (_, index) => storage.key(index) ?? '').flatMap(name => {
      const key = name.slice(prefix.length)
      const text = name.startsWith(prefix) && isKey(key) ? storage.getItem(name) : null
      return text === null ? [] : [[key, text]]
    })
  }

  #trying(problem: string, work: () => void): void {
    try {
      work()
    } catch (cause) {
      this.onError(new LiveError('unavailable', problem, { cause }))
    }
  }

  #reportOnce(name: string, problem: string, cause?: string): void {
    if (this.#reported.has(name)) return
    this.#reported.add(name)
    this.onError(new LiveError('malformed', `The item "${name}" in storage ${problem}`, { cause }))
  }
}
