import { cannot } from './errors.js'

const COLOURS = { red: 31, green: 32, yellow: 33 }
const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }

export type Colour = keyof typeof COLOURS

/** The reader of standard output has gone, as `head` does once it has enough. */
export class OutputClosed extends Error {}

// Each write is told of its own failure. Unheard, the stream's copy of it would crash the process.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {})

/** Writes a result to standard output, waiting until the reader has taken it. */
export async function print(text: string): Promise<void> {
  const error = await new Promise<NodeJS.ErrnoException | null | undefined>(done =>
    process.stdout.write(text, done),
  )
  if (error?.code === 'EPIPE' || error?.code === 'ECONNRESET') throw new OutputClosed()
  if (error) cannot('write the output')(error)
}

/** Writes a line of results for work that must go on whether or not anyone reads of it. */
export function announce(line: string): void {
  process.stdout.write(`${line}\n`)
}

/** Writes a message to standard error. */
export function tell(line: string): void {
  process.stderr.write(`${line}\n`)
}

export async function flush(): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) await new Promise(done => stream.write('', done))
}

export function paint(stream: NodeJS.WriteStream, colour: Colour, text: string): string {
  const shown = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
  return shown ? `\x1b[${COLOURS[colour]}m${text}\x1b[39m` : text
}

/** Text from the database must not steer the terminal, so its control characters are spelt out. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    character => ESCAPES[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

export function count(number: number, noun: string, plural = `${noun}s`): string {
  return `${number.toLocaleString('en')} ${number === 1 ? noun : plural}`
}

export function duration(milliseconds: number): string {
  return milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`
}

export function tellError(text: string): void {
  const lines = text.replaceAll(' Check the SQL in error.query.', '').split('\n').map(printable)
  tell(`${paint(process.stderr, 'red', 'error:')} ${lines.join('\n')}`)
}
