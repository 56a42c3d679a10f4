import { SQL, type Collection } from '@badger-sql/collection'
import { UniqueViolationError, type Database } from '@badger-sql/core'
import { OWNER_FIELDS, TASK_FIELDS, type Owner, type Task } from './tables.js'

/** Who a request is from. */
export interface Visitor {
  ownerid: number
}

const HUES = { Badger: 160, Fox: 35, Otter: 245, Mole: 320 }

const isText = (text: unknown): boolean =>
  typeof text === 'string' && text.trim() !== '' && text.length <= 200
const hasOnly = (data: object, ...names: string[]): boolean =>
  Object.keys(data).every(name => names.includes(name))

/** Creates the tables if they are missing, and says what clients may see and do. */
export async function openCollections(db: Database): Promise<[Collection<Owner>, Collection<Task, Visitor>]> {
  const owners = new SQL.Collection<Owner>('todo_owners', db)
  const tasks = new SQL.Collection<Task, Visitor>('todo_tasks', db)
  await owners.createTable(OWNER_FIELDS).save()
  await tasks.createTable(TASK_FIELDS).save()
  for (const [name, hue] of Object.entries(HUES)) {
    try {
      await owners.insert({ name, hue }).save()
    } catch (error) {
      if (!(error instanceof UniqueViolationError)) throw error
    }
  }

  owners.publish('all', () => owners.select('id', 'name', 'hue'))
  tasks.publish('latest', () => tasks.select('id', 'text', 'checked', 'ownerid').order('id DESC').limit(200))

  // Anyone may give a task to anyone, but only its owner may tick it off or remove it.
  tasks.allow({
    insert: ({ data }) => hasOnly(data, 'text', 'ownerid') && isText(data.text),
    update: ({ context, row, data }) => row.ownerid === context.ownerid && hasOnly(data, 'checked'),
    remove: ({ context, row }) => row.ownerid === context.ownerid,
  })
  return [owners, tasks]
}
