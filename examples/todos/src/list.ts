import { find } from './dom.js'
import type { Task } from './tables.js'

/** A task as it is shown. Its owner's name and colour are missing until the owners have come. */
export interface ShownTask extends Task {
  name: string | null
  hue: number | null
  isUnsent: boolean
}

export interface TaskActions {
  tick(task: Task, checked: boolean): void
  remove(task: Task): void
}

const FIRST_TEMPORARY_ID = 2 ** 52

/** The list of tasks. An item stays in the page for as long as its task does, so that it keeps the keyboard's focus. */
export class TaskList {
  #tasks = new Map<HTMLElement, ShownTask>()

  constructor(
    readonly element: HTMLElement,
    readonly actions: TaskActions,
    /** Gets the focus when the last item goes. */
    readonly fallback: HTMLElement,
  ) {}

  show(tasks: ShownTask[]): void {
    const focused = document.activeElement as HTMLElement
    const place = [...this.#tasks.keys()].findIndex(item => item.contains(focused))
    const next = this.#itemsFor(tasks)
    for (const item of this.#tasks.keys()) if (!next.has(item)) item.remove()
    this.#tasks = next

    let following = this.element.firstElementChild
    for (const [item, task] of next) {
      fill(item, task)
      if (item === following) following = item.nextElementSibling
      else this.element.insertBefore(item, following)
    }

    if (place < 0 || document.activeElement === focused) return
    // Not the neighbour's ×, which a key that is held down would press too.
    const neighbour = [...next.keys()][Math.min(place, next.size - 1)]
    ;(focused.isConnected ? focused : neighbour ? find('input', neighbour) : this.fallback).focus()
  }

  #itemsFor(tasks: ShownTask[]): Map<HTMLElement, ShownTask> {
    const byId = new Map([...this.#tasks].map(([item, { id }]) => [id, item]))
    const ids = new Set(tasks.map(({ id }) => id))
    const renamed = new Map([...this.#tasks].filter(([, { id }]) => id >= FIRST_TEMPORARY_ID && !ids.has(id)))
    const itemBeforeRealId = ({ text, ownerid }: Task): HTMLElement | undefined => {
      const [item] = [...renamed].find(([, old]) => old.text === text && old.ownerid === ownerid) ?? []
      if (item) renamed.delete(item)
      return item
    }
    return new Map(tasks.map(task => [byId.get(task.id) ?? itemBeforeRealId(task) ?? this.#newItem(), task]))
  }

  #newItem(): HTMLElement {
    const item = find('li', document.importNode(find<HTMLTemplateElement>('#task').content, true))
    const box = find<HTMLInputElement>('input', item)
    box.onchange = () => this.actions.tick(this.#tasks.get(item)!, box.checked)
    find('button', item).onclick = ({ detail: clicks }) => {
      // The second click of a double click lands on the task that has moved up.
      if (clicks <= 1) this.actions.remove(this.#tasks.get(item)!)
    }
    return item
  }
}

/** Users' text only ever goes into `textContent` and attributes, so it stays text. */
function fill(item: HTMLElement, { text, checked, name, hue, isUnsent }: ShownTask): void {
  const write = (selector: string, content: string): void => {
    const element = find(selector, item)
    if (element.textContent !== content) element.textContent = content
  }
  write('.text', text)
  write('.owner', name ?? '…')
  item.style.setProperty('--hue', String(hue ?? 0))
  find<HTMLInputElement>('input', item).checked = checked
  find('.unsent', item).hidden = !isUnsent
  find('button', item).ariaLabel = `Remove ${text}`
}
