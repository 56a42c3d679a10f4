import { LiveError } from '@badger-sql/collection/client'
import { find } from './dom.js'

const SHOWN_FOR = 10_000
const LONGEST_NAME = 60
const VERBS = { insert: 'add', update: 'change', remove: 'remove' }

function show(message: string): void {
  const notices = find('#notices')
  for (const earlier of notices.children) if (earlier.textContent === message) earlier.remove()
  const notice = notices.appendChild(document.createElement('p'))
  notice.textContent = message
  setTimeout(() => notice.remove(), SHOWN_FOR)
}

export function showRefusal(type: keyof typeof VERBS, text: string | undefined, reason: string): void {
  const letters = [...(text ?? '')]
  const name = letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME).join('')}…` : text
  show(`Could not ${VERBS[type]} ${name ? `“${name}”` : 'a task'}. ${reason}`)
}

/** The client has already undone a refused write. All that is left is to say which task it was for, and why. */
export function showError(error: unknown, text?: string): void {
  if (!(error instanceof LiveError) || !error.write)
    return show(error instanceof Error ? error.message : String(error))
  const { type } = error.write
  // The rules give their own reasons, as `invalid`. What is forbidden is a row that is no longer published.
  const isGone = error.code === 'forbidden' && type !== 'insert'
  showRefusal(type, text, isGone ? 'It is no longer on the list.' : error.message)
}
