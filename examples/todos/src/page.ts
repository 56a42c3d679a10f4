import { liveClient, LiveError } from '@badger-sql/collection/client'
import { connect } from '@badger-sql/core'
import sqljs from '@badger-sql/engine-sqljs'
import { OWNER_FIELDS, TASK_FIELDS, type Owner, type Task } from './tables.js'

type ShownTask = Task & Omit<Owner, 'id'>

const STATUS = { idle: 'Not connected', connecting: 'Connecting', live: 'Live', offline: 'Offline, retrying' }

const find = <Found extends HTMLElement>(selector: string, within: ParentNode = document): Found =>
  within.querySelector<Found>(selector)!
const me = find<HTMLSelectElement>('#me')
const assignee = find<HTMLSelectElement>('#assignee')
const text = find<HTMLInputElement>('#text')
const list = find('#tasks')

const db = connect({ engine: sqljs, database: 'memory', engineOptions: { locateFile: () => '/sqlite.wasm' } })
const live = liveClient('/live', db, {
  fetch: (url, init) => fetch(url, { ...init, headers: { ...init?.headers, 'x-owner': me.value } }),
})
const owners = live.collection<Owner>('todo_owners')
const tasks = live.collection<Task>('todo_tasks')

let noticeTimer: number | undefined

/** The client has already undone a refused write. All that is left is to say why. */
function explain(error: unknown, ifForbidden: string): void {
  const isForbidden = error instanceof LiveError && error.code === 'forbidden'
  find('#notice').textContent = isForbidden ? ifForbidden : (error as Error).message
  clearTimeout(noticeTimer)
  noticeTimer = window.setTimeout(() => (find('#notice').textContent = ''), 6000)
}

/** Users' text only ever goes into `textContent` and attributes, so it stays text. */
function itemFor({ id, text, name, hue }: ShownTask): HTMLElement {
  const item = find('li', document.importNode(find<HTMLTemplateElement>('#task').content, true))
  const box = find<HTMLInputElement>('input', item)
  const refused = (error: unknown): void => explain(error, `That task is ${name}’s, so the server said no.`)
  item.dataset.key = JSON.stringify([id, text, name])
  item.style.setProperty('--hue', String(hue))
  find('.text', item).textContent = text
  find('.owner', item).textContent = name
  find('button', item).ariaLabel = `Remove ${text}`
  box.onchange = () => tasks.update({ checked: box.checked }).where('id = ?', id).save().catch(refused)
  find('button', item).onclick = () => tasks.remove().where('id = ?', id).save().catch(refused)
  return item
}

/** A join in the browser's own database: no request is sent. */
async function render(): Promise<void> {
  const filter = find<HTMLInputElement>('[name=filter]:checked').value
  let shown = tasks
    .select<ShownTask>('todo_tasks.id', 'text', 'checked', 'name', 'hue')
    .join(['INNER JOIN'], ['ownerid'], [['todo_owners', 'id']])
    .order('id DESC')
  if (filter === 'mine') shown = shown.where('ownerid = ?', Number(me.value))
  if (filter === 'open') shown = shown.where('checked = ?', false)
  const [rows, [open]] = await Promise.all([
    shown.fetch(),
    tasks.select<{ count: number }>('count(*)').where('checked = ?', false).fetch(),
  ])

  // Items that stay are left in place, so that they keep the keyboard's focus.
  const old = new Map([...list.querySelectorAll('li')].map(item => [item.dataset.key, item]))
  const items = rows.map(row => {
    const item = old.get(JSON.stringify([row.id, row.text, row.name])) ?? itemFor(row)
    find<HTMLInputElement>('input', item).checked = row.checked
    return item
  })
  for (const item of old.values()) if (!items.includes(item)) item.remove()
  items.forEach(
    (item, index) => list.children[index] === item || list.insertBefore(item, list.children[index] ?? null),
  )
  find('#count').textContent = `${open!.count} to do`
}

live.onStatus(status => {
  find('#status').textContent = STATUS[status]
  find('#status').dataset.status = status
})

await owners.createTable(OWNER_FIELDS).save()
await tasks.createTable(TASK_FIELDS).save()
await Promise.all([owners.subscribe('all'), tasks.subscribe('latest')])

const wanted = new URLSearchParams(location.search).get('as')
for (const { id, name } of await owners.select().order('id').fetch()) {
  me.add(new Option(name, String(id), false, name === wanted))
  assignee.add(new Option(`for ${name}`, String(id), false, name === wanted))
}

me.onchange = () => {
  history.replaceState(null, '', `?${new URLSearchParams({ as: me.selectedOptions[0]!.text })}`)
  assignee.value = me.value
  return render()
}
find('#filters').onchange = render
find('form').onsubmit = async event => {
  event.preventDefault()
  const typed = text.value.trim()
  text.value = ''
  try {
    if (typed) await tasks.insert({ text: typed, ownerid: Number(assignee.value) }).save()
  } catch (error) {
    text.value ||= typed
    explain(error, 'A task needs 1 to 200 characters.')
  }
}
tasks.onChange(render)
owners.onChange(render)
await render()
find<HTMLFieldSetElement>('form fieldset').disabled = false
text.focus()
