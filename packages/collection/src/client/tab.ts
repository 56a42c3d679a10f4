import { sleep } from './transport.js'

/** Over HTTP/1.1 a browser opens six connections to a host, for all its tabs. Pages and writes need some of them. */
const STREAMS = 4
/** How often a tab without a stream asks for snapshots. */
const [POLL_VISIBLE, POLL_HIDDEN] = [2000, 30_000]

/**
 * The parts of a browser's globals that are used, since this package is compiled without their types.
 * A test's stand-in for a browser may lack some.
 */
interface Page {
  document: EventTarget & { visibilityState: string }
  location?: { href: string; origin: string }
  navigator?: {
    /** Missing from pages that are not served over HTTPS or from localhost. */
    locks?: {
      request(
        name: string,
        options: { ifAvailable: true },
        holder: (lock: unknown) => unknown,
      ): Promise<unknown>
    }
  }
  performance: { getEntriesByType?(type: 'navigation'): { nextHopProtocol?: string }[] }
}

/** Keeps a browser's tabs from using up its connections: only a few visible ones hold a stream open. */
export class Tab {
  private constructor(
    readonly page: Page,
    readonly origin: string,
  ) {}

  /** Nothing outside a page, or where the server is known to speak HTTP/2 or later. */
  static for(url: string | URL): Tab | undefined {
    const page = globalThis as unknown as Page
    if (!page.document || !URL.canParse(String(url), page.location?.href)) return undefined
    const { origin } = new URL(url, page.location?.href)
    const protocol = page.performance.getEntriesByType?.('navigation')[0]?.nextHopProtocol ?? ''
    return origin === page.location?.origin && /^h[23]/.test(protocol) ? undefined : new Tab(page, origin)
  }

  get #isHidden(): boolean {
    return this.page.document.visibilityState === 'hidden'
  }

  /** Resolves when this tab must give up its stream, or when that has `ended`. */
  async turn(ended: AbortSignal): Promise<void> {
    const hold = async (): Promise<void> => {
      while (!this.#isHidden && !ended.aborted) await this.#waitForChange(POLL_HIDDEN, ended)
    }
    const locks = this.page.navigator?.locks
    if (!locks) return await hold()
    for (let place = 0; place < STREAMS; place++) {
      const wasHeld = await locks
        .request(
          `badger-live ${this.origin} ${place}`,
          { ifAvailable: true },
          lock => lock && hold().then(() => true),
        )
        // A sandboxed page has locks, and may not use them.
        .catch(() => hold().then(() => true))
      if (wasHeld) return
    }
  }

  /** Resolves when a tab that has given up its stream should ask again. */
  rest(stopped: AbortSignal): Promise<void> {
    return this.#waitForChange(this.#isHidden ? POLL_HIDDEN : POLL_VISIBLE, stopped)
  }

  async #waitForChange(milliseconds: number, signal: AbortSignal): Promise<void> {
    const { document } = this.page
    const changed = new AbortController()
    const onChange = (): void => changed.abort()
    document.addEventListener('visibilitychange', onChange)
    await sleep(milliseconds, signal, changed.signal)
    document.removeEventListener('visibilitychange', onChange)
  }
}
