import { Collection } from '@badger-sql/collection'

export const TASK_FIELDS = {
  text: ['$string', '$notnull', '$unique'],
  owner: ['$string'],
  done: ['$bool', { $default: false }],
}

/** An empty table of tasks, with a secret column. Each user is published, and may write, their own. */
export async function ownedTasks(db) {
  const tasks = new Collection('tasks', db)
  await tasks.createTable({ ...TASK_FIELDS, secret: ['$string', { $default: 'hidden' }] }).save()
  await tasks.remove().save()
  const shown = tasks.select('id', 'text', 'owner', 'done')
  tasks.publish('mine', ({ context }) => shown.where('owner = ?', context.user))
  tasks.publish('latest', ({ args }) => shown.order('id DESC').limit(args[0]))
  return tasks.allow({
    insert: ({ context, data }) => data.owner === context.user,
    update: ({ data }) => data.text !== 'rude',
    remove: ({ row }) => !row.text.startsWith('keep'),
  })
}

/** A client's copy of the tasks, subscribed to a publication. */
export async function subscribed(live, ...publication) {
  const tasks = live.collection('tasks')
  await tasks.createTable(TASK_FIELDS).save()
  await tasks.subscribe(...publication)
  return tasks
}

export const texts = async tasks => (await tasks.select('text').order('id').fetch()).map(row => row.text)
