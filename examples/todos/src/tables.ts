// What the server and the page agree on.
import type { TableFields } from '@badger-sql/collection'

export interface Owner {
  id: number
  name: string
  hue: number
}

export interface Task {
  id: number
  text: string
  checked: boolean
  ownerid: number
}

export const OWNER_FIELDS: TableFields = {
  name: ['$string', '$notnull', '$unique'],
  hue: ['$number', '$notnull'],
}

export const TASK_FIELDS: TableFields = {
  text: ['$string', '$notnull'],
  checked: ['$bool', '$notnull', { $default: false }],
  ownerid: ['$number', '$notnull', { $references: 'todo_owners' }],
}
