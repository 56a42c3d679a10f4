import { LiveError } from '@badger-sql/collection/client'
import { find } from './dom.js'
import { TaskList, type ShownTask } from './list.js'
import { showError, showRefusal } from './notices.js'
import { Session } from './session.js'
import { faultOf, HUES, type Owner, type Task } from './tables.js'

const STATUS = { idle: 'Not connected', connecting: 'Connecting', live: 'Live', offline: 'Offline, retrying' }

const me = find<HTMLSelectElement>('#me')
const assignee = find<HTMLSelectElement>('#assignee')
const text = find<HTMLInputElement>('#text')
let session: Session

function save(task: Pick<Task, 'text'>, chain: { save(): Promise<unknown> }): Promise<boolean> {
  return chain.save().then(
    () => true,
    (error: unknown) => (showError(error, task.text), false),
  )
}

const list = new TaskList(
  find('#tasks'),
  {
    tick: (task, checked) => void save(task, session.tasks.update({ checked }).where('id = ?', task.id)),
    remove: task => void save(task, session.tasks.remove().where('id = ?', task.id)),
  },
  text,
)

/** A join in the browser's own database: no request is sent. */
async function render(): Promise<void> {
  const { tasks, name } = session
  const filter = find<HTMLInputElement>('[name=filter]:checked').value
  let shown = tasks
    .select<ShownTask>('todo_tasks.id', 'text', 'checked', 'ownerid', 'name', 'hue')
    .join(['LEFT JOIN'], ['ownerid'], [['todo_owners', 'id']])
    .order('id DESC')
  if (filter === 'mine') shown = shown.where('name = ?', name)
  if (filter === 'open') shown = shown.where('checked = ?', false)
  const [rows, [open]] = await Promise.all([
    shown.fetch(),
    tasks.select<{ count: number }>('count(*)').where('checked = ?', false).fetch(),
  ])
  if (tasks !== session.tasks) return
  list.show(rows.map(row => ({ ...row, isUnsent: tasks.isPending(row.id) })))
  find('#count').textContent = `${open!.count} to do`
}

function renderStatus(): void {
  const { status, pending } = session.live
  const unsent = pending === 1 ? ' · 1 change unsent' : pending > 1 ? ` · ${pending} changes unsent` : ''
  find('#status').textContent = STATUS[status] + unsent
  find('#status').dataset.status = pending > 0 ? 'waiting' : status
}

/** Errors that no call of this page is waiting for, such as the refusal of a write from before a reload. */
async function report({ tasks, loaded }: Session, error: unknown): Promise<void> {
  const write = error instanceof LiveError ? error.write : undefined
  if (!write?.ids) return showError(error, write?.data?.text as string | undefined)
  await loaded
  const [task] = await tasks
    .findOne(write.ids[0]!)
    .fetch()
    .catch(() => [])
  showError(error, task?.text)
}

async function startSession(name: string): Promise<void> {
  const own: Session = (session = new Session(name, error => void report(own, error)))
  own.live.onStatus(renderStatus)
  own.live.onPending(() => (renderStatus(), render()))
  own.tasks.onChange(render)
  own.owners.onChange(render)
  list.element.ariaBusy = 'true'
  renderStatus()
  await render()
  await own.loaded
  if (own !== session) return
  list.element.ariaBusy = 'false'
  if (assignee.length === 0) openForm(await own.owners.select().order('id').fetch())
}

function openForm(owners: Owner[]): void {
  assignee.replaceChildren(...owners.map(({ id, name }) => new Option(`for ${name}`, String(id))))
  assignToMe()
  find<HTMLFieldSetElement>('form fieldset').disabled = false
  text.focus()
}

function assignToMe(): void {
  for (const option of assignee.options) option.selected = option.text === `for ${me.value}`
}

const wanted = new URLSearchParams(location.search).get('as')
for (const name of Object.keys(HUES)) me.add(new Option(name, name, false, name === wanted))

me.onchange = () => {
  history.replaceState(null, '', `?${new URLSearchParams({ as: me.value })}`)
  assignToMe()
  void session.end()
  return startSession(me.value)
}
find('#filters').onchange = render
find('form').onsubmit = async event => {
  event.preventDefault()
  const task = { text: text.value.trim(), ownerid: Number(assignee.value) }
  if (!task.text) return
  const fault = faultOf(task.text)
  if (fault) return showRefusal('insert', task.text, fault)
  text.value = ''
  if (!(await save(task, session.tasks.insert(task)))) text.value ||= task.text
}

await startSession(me.value)
