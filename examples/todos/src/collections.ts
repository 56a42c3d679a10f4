import { SQL, type Collection } from '@badger-sql/collection'
import { LiveError } from '@badger-sql/collection/server'
import { UniqueViolationError, type Database } from '@badger-sql/core'
import { faultOf, HUES, OWNER_FIELDS, TASK_FIELDS, type Owner, type Task } from './tables.js'

/** Who a request is from. */
export interface Visitor {
  name: string | null
}

const LATEST = 200
/** Well below the 10,000 rows that a publication may have. */
const MOST_OPEN = 5000

/** A rule that throws a `LiveError` tells the client why. */
function refuseFor(reason: string | false | undefined): true {
  if (reason) throw new LiveError('invalid', reason)
  return true
}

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
  const shown = tasks.select('id', 'text', 'checked', 'ownerid')
  tasks.publish('open', () => shown.where('checked = ?', false))
  tasks.publish('latest', () => shown.order('id DESC').limit(LATEST))

  async function hasRoom(): Promise<true> {
    const [open] = await tasks.select<{ count: number }>('count(*)').where('checked = ?', false).fetch()
    return refuseFor(open!.count >= MOST_OPEN && `The list is full, with ${MOST_OPEN} open tasks.`)
  }
  async function isOwner(visitor: Visitor, { ownerid }: Task): Promise<true> {
    const [owner] = await owners.findOne(ownerid).fetch()
    return refuseFor(
      owner!.name !== visitor.name && `It is ${owner!.name}’s, and only its owner may do that.`,
    )
  }

  // Anyone may give a task to anyone, but only its owner may tick it off or remove it.
  tasks.allow({
    insert: ({ data }) => hasOnly(data, 'text', 'ownerid') && refuseFor(faultOf(data.text)) && hasRoom(),
    update: async ({ context, row, data }) =>
      hasOnly(data, 'checked') && (await isOwner(context, row)) && (data.checked === true || hasRoom()),
    remove: ({ context, row }) => isOwner(context, row),
  })
  return [owners, tasks]
}
