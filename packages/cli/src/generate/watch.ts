import { setTimeout as sleep } from 'node:timers/promises'
import { stat } from 'node:fs/promises'
import { messageOf } from '../errors.js'
import { tellError } from '../output.js'

const INTERVAL = 200

async function stateOf(list: () => Promise<string[]>): Promise<string> {
  const stamp = async (path: string): Promise<unknown> => {
    const { size, mtimeMs, ctimeMs } = await stat(path)
    return [path, size, mtimeMs, ctimeMs]
  }
  return await list()
    .then(paths => Promise.all(paths.map(stamp)))
    .then(JSON.stringify, messageOf)
}

/**
 * Runs `work` now, and again whenever the listed files change, until the signal stops it. A failure is
 * reported and the watch goes on. It polls, since editors and mounted folders defeat the system's events.
 */
export async function watch(
  list: () => Promise<string[]>,
  work: () => Promise<void>,
  signal: AbortSignal,
): Promise<never> {
  for (let seen: string | undefined; ; await sleep(INTERVAL)) {
    signal.throwIfAborted()
    const state = await stateOf(list)
    if (state === seen) continue
    seen = state
    await work().catch((error: unknown) => (signal.throwIfAborted(), tellError(messageOf(error))))
  }
}
