import { setTimeout as sleep } from 'node:timers/promises'
import { ConflictError } from '@badger-sql/core'
import Sqlite from 'better-sqlite3'
import { describe, expect, it, onTestFinished } from 'vitest'
import { runProgram } from '../support/child.js'
import {
  addBadger,
  failureOf,
  gate,
  manyRows,
  onFamily,
  open,
  openWithBadgers,
  storedNames,
} from '../support/databases.js'
import { eachTarget } from '../targets.js'

const INCREMENT = `
  async function increment(db) {
    await db.transaction(async () => {
      const { worms } = await db.one('SELECT worms FROM badgers')
      await new Promise(resolve => setImmediate(resolve))
      await db.run('UPDATE badgers SET worms = ?', [worms + 1])
    })
  }`

eachTarget(target => {
  describe.each(['DELETE', 'WAL'])('in journal mode %s', mode => {
    async function twoHandles(config) {
      const { db, url } = await openWithBadgers(target)
      await db.run(`PRAGMA journal_mode = ${mode}`)
      return { url, first: db, second: open(url, config) }
    }

    it('lets a transaction finish while a second handle waits to write', async () => {
      const { url, first, second } = await twoHandles()
      let waiting
      await first.transaction(async () => {
        await addBadger(first, 'a')
        waiting = [addBadger(second, 'b'), second.transaction(() => addBadger(second, 'c'))]
        await sleep(50)
        await addBadger(first, 'd')
      })
      await Promise.all(waiting)
      expect(await storedNames(url)).toEqual(['a', 'b', 'c', 'd'])
    })

    it('gives a waiting handle its turn while another never pauses', async () => {
      const { first, second } = await twoHandles()
      let served = false
      let count = 0
      const busy = (async () => {
        while (!served && count < 20_000) {
          await first.transaction(async () => {
            await addBadger(first, `busy ${count++}`)
            await new Promise(resolve => setImmediate(resolve))
          })
        }
      })()
      await second.transaction(() => addBadger(second, 'patient'))
      served = true
      await busy
      expect(count).toBeLessThan(20)
    })

    it('commits once the stream of another handle has ended', async () => {
      const { url, first, second } = await twoHandles()
      await addBadger(first, 'a')
      const rows = first.stream(`SELECT * FROM badgers, (${manyRows(4)})`)[Symbol.asyncIterator]()
      await rows.next()
      const writing = second.transaction(() => addBadger(second, 'b'))
      await sleep(50)
      await rows.return()
      await writing
      expect(await storedNames(url)).toEqual(['a', 'b'])
    })

    it('loses no update among handles in several processes', async () => {
      const { url, first } = await twoHandles()
      await addBadger(first, 'a')
      const program = `${INCREMENT}
        await Promise.all([connect(url), connect(url)].map(async db => {
          for (let count = 0; count < 25; count++) await increment(db)
        }))`
      await Promise.all([runProgram(url, program), runProgram(url, program)])
      expect(await first.column('SELECT worms FROM badgers')).toEqual([100])
    })

    it('gives up with a ConflictError on a lock that is never freed', async () => {
      const { url, second } = await twoHandles({ engineOptions: { timeout: 100 } })
      const holder = new Sqlite(url.replace('sqlite://', ''))
      onTestFinished(() => holder.close())
      holder.exec('BEGIN IMMEDIATE')
      await expect(addBadger(second, 'a')).rejects.toThrow(ConflictError)
      holder.exec('COMMIT')
      await addBadger(second, 'b')
      expect(await storedNames(url)).toEqual(['b'])
    })

    it('never runs a write that was aborted while it waited for the lock', async () => {
      const { url, first, second } = await twoHandles()
      const controller = new AbortController()
      const [locked, finish] = [gate(), gate()]
      const holding = first.transaction(async () => {
        await addBadger(first, 'a')
        locked.open()
        await finish.opened
      })
      await locked.opened
      const waiting = failureOf(
        second.run("INSERT INTO badgers (name) VALUES ('b')", [], { signal: controller.signal }),
      )
      await sleep(20)
      controller.abort()
      finish.open()
      await holding
      expect(await waiting).toBe(controller.signal.reason)
      expect(await storedNames(url)).toEqual(['a'])
    })
  })
}, onFamily('sqlite'))
