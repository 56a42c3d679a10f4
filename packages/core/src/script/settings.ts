import { TransactionError } from '../errors.js'
import type { Session } from '../execution/session.js'
import { ignore } from '../support/maybe-promise.js'

/**
 * Runs `work` on the session's connection, so that nothing it sets there outlives it. The settings that the
 * dialect knows are put back, for the rest of a transaction and for a connection that cannot be replaced.
 * `hasBegun` says whether the work has a transaction open, for a driver that cannot tell.
 */
export async function keepingSettings(
  session: Session,
  work: () => Promise<unknown>,
  hasBegun = (): boolean => false,
): Promise<void> {
  const transaction = session.transaction!
  const { link } = transaction
  const query = session.internalQuery
  const isOpen = (): boolean => link.inTransaction ?? hasBegun()
  const wasOpen = transaction.level !== 'reserved' || isOpen()
  const restore = await session.executor.dialect.scripts?.saveSettings?.(query, wasOpen)
  link.tainted = link.driver.release !== undefined

  const cleanUp = async (): Promise<boolean> => {
    const leftOpen = !wasOpen && isOpen()
    if (leftOpen) await link.rollBack()
    await restore?.()
    return leftOpen
  }
  try {
    await work()
  } catch (error) {
    await cleanUp().catch(ignore)
    throw error
  }
  if (await cleanUp())
    throw new TransactionError(
      'The script left a transaction open, which was rolled back. End it with COMMIT.',
    )
}
