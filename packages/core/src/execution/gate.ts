import { andFinally, type MaybePromise } from '../support/maybe-promise.js'
import { onAbort } from './aborting.js'

interface Waiter {
  /** Unset once the waiter has been let in, or has given up. */
  admit: (() => void) | undefined
  next: Waiter | undefined
}

/** How long to wait, and the error for having waited so long. */
export interface Patience {
  milliseconds: number
  /** Asked when the time is up: true starts it again. */
  extend?(): boolean
  error(): Error
}

/** Lets in a fixed number of callers at a time, in the order in which they came. */
export class Gate {
  inside = 0
  waiting = 0
  #first: Waiter | undefined
  #last: Waiter | undefined

  constructor(readonly capacity = 1) {}

  get isFull(): boolean {
    return this.inside >= this.capacity
  }

  get hasWaiters(): boolean {
    return this.waiting > 0
  }

  /** Gives a promise only if the caller must wait. */
  enter(signal?: AbortSignal, patience?: Patience): Promise<void> | undefined {
    if (this.isFull) return this.#wait(signal, patience)
    this.inside++
    return undefined
  }

  async #wait(signal: AbortSignal | undefined, patience: Patience | undefined): Promise<void> {
    signal?.throwIfAborted()
    let timer: ReturnType<typeof setTimeout> | undefined
    let stopListening!: () => void
    this.waiting++
    const admitted = await new Promise<boolean>(resolve => {
      const settle = (isAdmitted: boolean): void => {
        if (waiter.admit) this.waiting--
        waiter.admit = undefined
        resolve(isAdmitted)
      }
      const waiter: Waiter = { admit: () => settle(true), next: undefined }
      const giveUp = (): void => settle(false)
      if (this.#last) this.#last.next = waiter
      else this.#first = waiter
      this.#last = waiter
      stopListening = onAbort(signal, giveUp)
      const arm = (): void => {
        if (patience)
          timer = setTimeout(() => (patience.extend?.() ? arm() : giveUp()), patience.milliseconds)
      }
      arm()
    })
    clearTimeout(timer)
    stopListening()
    if (admitted) return
    signal?.throwIfAborted()
    throw patience!.error()
  }

  leave(): void {
    for (let waiter = this.#first; waiter; waiter = this.#first) {
      this.#first = waiter.next
      if (!waiter.next) this.#last = undefined
      if (waiter.admit) return waiter.admit()
    }
    this.inside--
  }

  run<T>(work: () => MaybePromise<T>, signal?: AbortSignal, patience?: Patience): MaybePromise<T> {
    const turn = this.enter(signal, patience)
    const inside = (): MaybePromise<T> => andFinally(work, () => this.leave())
    return turn ? turn.then(inside) : inside()
  }
}
