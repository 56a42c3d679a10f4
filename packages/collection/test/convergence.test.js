// BADGER_TEST_SEED picks other actions, and BADGER_TEST_SCALE more. The order in which they land is left to chance.
import { Collection } from '@badger-sql/collection'
import { ConflictError, connect } from '@badger-sql/core'
import { freePort } from '@badger-sql/test/servers'
import { eachTarget } from '@badger-sql/test/targets'
import fc from 'fast-check'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, it, onTestFinished } from 'vitest'
import { clientOf, isWrite, memoryStorage } from './support/live.js'

const seed = Number(process.env.BADGER_TEST_SEED ?? 20240229)
const STEPS = 400 * Number(process.env.BADGER_TEST_SCALE ?? 1)
const USERS = ['ann', 'bob', 'cat']
/** Ann has two tabs, which share her storage. */
const TABS = [...USERS, 'ann']
const CARD = { token: ['$string'], owner: ['$string'], score: ['$number'], lane: ['$number'] }
const CARDS = `SELECT cards.id, token, owner, score, lane, title FROM cards JOIN lanes ON lanes.id = lane`
const BEST = 'ORDER BY score DESC, cards.id LIMIT'

/** Gives a function that gives a whole number below its argument. */
function dice(offset) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed: seed + offset, numRuns: STEPS * 10 })
  let used = 0
  return sides => numbers[used++ % numbers.length] % sides
}

async function startServer(databaseUrl, errors) {
  const port = await freePort()
  let child
  async function start() {
    child = fork(new URL('support/server-process.js', import.meta.url), [databaseUrl, port], { execArgv: [] })
    child.on('message', ({ error }) => error && errors.push(error))
    await once(child, 'message')
  }
  const kill = () => (child.kill('SIGKILL') ? once(child, 'exit') : undefined)
  onTestFinished(kill)
  await start()
  return { url: `http://127.0.0.1:${port}/`, crash: () => kill().then(start) }
}

/** A network that sends each request to either server and, while `faulty`, loses and repeats some. `answers` lists what the servers said. */
function network(servers, roll, faults, answers) {
  const link = { faulty: true, stream: new AbortController() }
  link.send = async (_, init) => {
    const to = () => servers[roll(2)].url
    if (!isWrite(init)) {
      link.stream = new AbortController()
      return await fetch(to(), { ...init, signal: AbortSignal.any([init.signal, link.stream.signal]) })
    }
    const fault = link.faulty && ['request lost', 'answer lost', 'sent twice'][roll(15)]
    if (fault) faults.add(fault)
    if (fault === 'request lost') throw new TypeError(fault)
    // The copy is awaited, so that it cannot be accepted after the client has been told of a refusal.
    const copies = await Promise.allSettled(
      (fault === 'sent twice' ? [1, 2] : [1]).map(() => fetch(to(), { ...init, signal: undefined })),
    )
    const { value } = copies.find(copy => copy.value?.ok) ?? copies.find(copy => !copy.value) ?? copies[0]
    if (value) answers.push({ ...JSON.parse(init.body), status: value.status })
    if (!value || fault === 'answer lost' || init.signal.aborted) throw new TypeError('answer lost')
    return value
  }
  return link
}

eachTarget(({ createDatabase }) => {
  it(
    `leaves every client with exactly the rows of its publications (seed ${seed})`,
    { timeout: STEPS * 750 },
    async () => {
      const databaseUrl = await createDatabase()
      const db = connect(databaseUrl)
      onTestFinished(() => db.disconnect())
      await new Collection('cards', db).createTable(CARD).save()
      await new Collection('lanes', db).createTable({ title: ['$string'] }).save()
      await db.run("INSERT INTO lanes (title) VALUES ('a'), ('b'), ('c')")

      const [serverErrors, faults, seenTokens] = [[], new Set(), new Set()]
      const servers = await Promise.all([1, 2].map(() => startServer(databaseUrl, serverErrors)))
      const [storage, answers, clientErrors] = [memoryStorage(), [], []]
      let resumed = 0
      /** Opens the page of a client, which has nothing but its storage from before. */
      async function load(client) {
        const live = clientOf(servers[0], client.user, { send: client.link.send, storage })
        const [cards, lanes] = [live.collection('cards'), live.collection('lanes')]
        resumed += live.pending
        clientErrors.push(live.errors)
        await cards.createTable({ ...CARD, title: ['$string'] }).save()
        await lanes.createTable({ title: ['$string'] }).save()
        cards.onChange(async () =>
          (await cards.select('token').fetch()).forEach(({ token }) => seenTokens.add(token)),
        )
        const [best] = await Promise.all([
          cards.subscribe('best', client.limit),
          cards.subscribe(...client.own),
          lanes.subscribe('all'),
        ])
        return Object.assign(client, { live, cards, lanes, best: Promise.resolve(best) })
      }
      const clients = await Promise.all(
        TABS.map((user, index) =>
          load({ user, link: network(servers, dice(index + 1), faults, answers), limit: 3, own: ['mine'] }),
        ),
      )
      // These only watch, each with a limit of their own.
      const watchers = await Promise.all(
        USERS.map((user, index) =>
          load({
            user,
            link: network(servers, dice(index + 9), faults, answers),
            limit: 0,
            own: ['my best', index + 2],
          }),
        ),
      )

      const roll = dice(0)
      const pick = list => list[roll(list.length)]
      const writes = []
      const write = (chain, token) =>
        writes.push(
          chain.save().then(
            saved => ({ ...saved, token }),
            error => ({ error, token }),
          ),
        )
      const plainSql = (token, options) => {
        const [owner, score, lane, rest] = [pick(USERS), roll(100), 1 + roll(4), roll(9)]
        const work = async () => {
          await db.run('INSERT INTO cards (token, owner, score, lane) VALUES (?, ?, ?, ?)', [
            token,
            owner,
            score,
            lane,
          ])
          await db.run('UPDATE cards SET owner = ?, lane = ? WHERE id % 9 = ?', [owner, lane, rest])
          await db.run('DELETE FROM cards WHERE score = ?', [score + 1])
          await db.run('UPDATE lanes SET title = ? WHERE id = ?', [token, lane])
          await sleep(10)
        }
        return db.transaction(work, { retries: 20, ...options })
      }
      const insert = ({ cards, user }, token) =>
        write(
          cards.insert(
            { token, owner: roll(6) ? user : pick(USERS), score: roll(100), lane: 1 + roll(3) },
            { title: '?' },
          ),
          token,
        )
      const actions = [
        insert,
        insert,
        insert,
        ({ cards }) => write(cards.update({ score: roll(100) }).where('id % 5 = ?', roll(5))),
        ({ cards }) =>
          write(cards.update({ owner: pick(USERS), score: roll(100) }).where('score % 11 = ?', roll(11))),
        ({ cards }) => write(cards.remove().where('score % 13 = ?', roll(13))),
        (_, token) => plainSql(token),
        () => plainSql('rolled back', { autoRollback: true }),
        ({ link }) => link.stream.abort(),
        async client => {
          if (roll(3) > 0) return
          await client.best
          insert(client, `before reload ${writes.length}`)
          await client.cards.first().fetch()
          await client.live.close()
          await load(client)
        },
        client => {
          const limit = (client.limit = roll(6))
          client.best = client.best.then(old => (old.stop(), client.cards.subscribe('best', limit)))
        },
      ]
      for (let step = 1; step <= STEPS; step++) {
        await pick(actions)(pick(clients), `token ${step}`)
        await sleep(roll(25))
        if (step % 150 === 0) await pick(servers).crash()
      }
      for (const { link } of clients) link.faulty = false
      const outcomes = await Promise.all(writes)
      await Promise.all(clients.map(({ best }) => best))

      await expect.poll(() => [...clients, ...watchers].filter(({ live }) => live.pending > 0)).toEqual([])

      for (const { user, cards, lanes, limit, own } of [...clients, ...watchers]) {
        const mine = await db.all(`${CARDS} WHERE owner = ? ${BEST} ${own[1] ?? STEPS}`, [user])
        const best = await db.all(`${CARDS} ${BEST} ${limit}`)
        const expected = [...mine, ...best.filter(row => row.owner !== user)].sort((a, b) => a.id - b.id)
        expect(mine).not.toEqual([])
        await expect
          .poll(() => cards.select('id, token, owner, score, lane, title').order('id').fetch())
          .toEqual(expected)
        await expect
          .poll(() => lanes.select('id, title').order('id').fetch())
          .toEqual(await db.all('SELECT id, title FROM lanes ORDER BY id'))
      }

      const tokens = await db.column('SELECT token FROM cards')
      const refused = outcomes.filter(({ error }) => error && error.code !== 'closed')
      const accepted = new Set(answers.filter(({ status }) => status === 200).map(({ key }) => key))
      const answered = new Set(answers.filter(({ status }) => status < 500).map(({ data }) => data?.token))
      expect(new Set(tokens).size, 'no insert was applied twice').toBe(tokens.length)
      expect(
        outcomes.filter(({ token }) => token && !answered.has(token)),
        'no insert was lost',
      ).toEqual([])
      expect([...storage.items.values()].filter(text => !text.includes('"refused"'))).toEqual([])
      expect(refused.filter(({ token }) => tokens.includes(token))).toEqual([])
      expect(new Set(await db.column('SELECT id FROM badger_live_receipts'))).toEqual(accepted)
      expect(new Set(refused.map(({ error }) => error.code))).toEqual(new Set(['forbidden']))
      expect(clientErrors.flat().filter(({ code, write }) => code !== 'forbidden' || !write)).toEqual([])
      expect(seenTokens).not.toContain('rolled back')
      expect(serverErrors.filter(text => !text.startsWith(ConflictError.name))).toEqual([])
      expect([faults.size, accepted.size > STEPS / 5, resumed > 0]).toEqual([3, true, true])
    },
  )
})
