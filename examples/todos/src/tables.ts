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

/** The owners' names, and their colours. */
export const HUES = { Badger: 160, Fox: 35, Otter: 245, Mole: 320 }

const LONGEST_TEXT = 200

/** Why this cannot be a task's text, if it cannot. The page asks first, and the server asks again. */
export function faultOf(text: unknown): string | undefined {
  if (typeof text !== 'string' || text.trim() === '') return 'A task needs some text.'
  const { length } = [...text]
  return length > LONGEST_TEXT
    ? `It has ${length} characters, and a task can have ${LONGEST_TEXT}.`
    : undefined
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
