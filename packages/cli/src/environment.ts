import { parse } from 'dotenv'
import { readFile } from 'node:fs/promises'
import { cannot, CommandError } from './errors.js'

const REPLACEMENT = '\ufffd'

/** PowerShell's `>` writes UTF-16. */
function textOf(bytes: Buffer): string {
  const start = bytes.toString('latin1', 0, 2)
  if (/^(?:\xff\xfe|[^\0]\0)/.test(start)) return new TextDecoder('utf-16le').decode(bytes)
  return new TextDecoder(/^(?:\xfe\xff|\0[^\0])/.test(start) ? 'utf-16be' : 'utf-8').decode(bytes)
}

/** Adds the variables of `.env`, if there is one, to those that are not set already. */
export async function loadDotEnv(): Promise<void> {
  const bytes = await readFile('.env').catch((error: NodeJS.ErrnoException) =>
    // Python's virtual environments are often in a folder of this name.
    error.code === 'ENOENT' || error.code === 'EISDIR' ? undefined : cannot('read .env')(error),
  )
  if (!bytes) return
  const text = textOf(bytes)
  for (const [name, value] of Object.entries(parse(text))) {
    if (process.env[name]) continue
    if (value.includes(REPLACEMENT)) {
      const line =
        text.split(/\r\n?|\n/).findIndex(each => each.includes(name) && each.includes(REPLACEMENT)) + 1
      throw new CommandError(
        `The value of ${name} on line ${line} of .env is not valid UTF-8. Save the file as UTF-8.`,
      )
    }
    process.env[name] = value.replace(/\$\{(\w+)\}/g, (reference, other: string) => {
      if (process.env[other] !== undefined || name !== 'DATABASE_URL') return process.env[other] ?? reference
      throw new CommandError(`DATABASE_URL in .env uses ${reference}, which is not set above it`)
    })
  }
}
