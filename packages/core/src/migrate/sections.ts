import { MigrationError } from '../errors.js'
import { placeOf } from '../script/place.js'

export type Direction = 'up' | 'down'

export interface Section {
  text: string
  firstLine: number
  transaction: boolean
}

const MARKER = /^\s*--\s*migrate\s*:\s*(\S*)(.*)/i
/** Unread, such a marker would let a file's down section run straight after its up. */
const OTHER_TOOLS_MARKER = /^\s*--\s*\+?(?:goose|migrate)\s+(?:up|down)\s*(?:notransaction\s*)?$/i

/** Cuts a file at its `-- migrate:up` and `-- migrate:down` lines. `preamble` is what comes before the first. */
export function sectionsOf(name: string, text: string): Partial<Record<Direction | 'preamble', Section>> {
  let section: Section = { text: '', firstLine: 1, transaction: true }
  const sections: ReturnType<typeof sectionsOf> = { preamble: section }
  for (const [index, line] of text.split(/(?<=\n)/).entries()) {
    const refuse = (problem: string): MigrationError =>
      new MigrationError(`The marker on ${placeOf(name, index + 1)} ${problem}`)
    const marker = MARKER.exec(line)
    if (!marker && !OTHER_TOOLS_MARKER.test(line)) {
      section.text += line
      continue
    }
    const direction = marker?.[1]!.toLowerCase()
    if (direction !== 'up' && direction !== 'down')
      throw refuse('is unknown. Write "-- migrate:up" or "-- migrate:down".')
    if (sections[direction])
      throw refuse(`starts a second ${direction} section. Give that a file of its own.`)
    const option = marker![2]!.trim()
    if (option && !/^transaction\s*:\s*(?:true|false)$/i.test(option))
      throw refuse(`has the unknown option "${option}". The only one is transaction:false.`)
    sections[direction] = section = { text: '', firstLine: index + 2, transaction: !/false$/i.test(option) }
  }
  return sections.up || sections.down ? sections : { up: section }
}
