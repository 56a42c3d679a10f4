// node server-process.js DATABASE_URL PORT: one of the live servers of the convergence test.
import { Collection } from '@badger-sql/collection'
import { liveHandler, nodeHandler } from '@badger-sql/collection/server'
import { connect } from '@badger-sql/core'
import { createServer } from 'node:http'

const [url, port] = process.argv.slice(2)
const db = connect(url)
const [cards, lanes] = ['cards', 'lanes'].map(name => new Collection(name, db))
const shown = cards
  .select('cards.id', 'token', 'owner', 'score', 'lane', 'lanes.title')
  .join(['INNER JOIN'], ['lane'], [['lanes', 'id']])

cards.publish('mine', ({ context }) => shown.where('owner = ?', context.user))
cards.publish('my best', ({ context, args }) =>
  shown.where('owner = ?', context.user).order('score DESC', 'id').limit(args[0]),
)
cards.publish('best', ({ args }) => shown.order('score DESC', 'id').limit(args[0]))
cards.allow({
  insert: ({ context, data }) => data.owner === context.user,
  update: ({ data }) => data.score % 7 !== 0,
  remove: ({ context, row }) => row.owner === context.user,
})
lanes.publish('all', () => lanes.select('id', 'title'))

const handler = liveHandler([cards, lanes], {
  context: request => ({ user: request.headers.get('user') }),
  pollInterval: 50,
  onError: error => process.send({ error: `${error.name}: ${error.message}` }),
})
createServer(nodeHandler(handler)).listen(Number(port), '127.0.0.1', () => process.send({ listening: true }))
process.on('disconnect', () => process.exit())
