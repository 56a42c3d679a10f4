import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { cannot, CommandError } from '../errors.js'
import { print, tell } from '../output.js'

export interface OutputFlags {
  /** Without it, the module goes to standard output. */
  out?: string
  /** Compare, and write nothing. */
  check?: boolean
}

/** Prints, writes or checks a generated module. `content` says what it holds, as in "3 tables". */
export async function deliver(text: string, content: string, { out, check }: OutputFlags): Promise<void> {
  if (out === undefined) return await print(text)
  const old = await readFile(out, 'utf8').catch((error: NodeJS.ErrnoException) =>
    error.code === 'ENOENT' ? undefined : cannot(`${check ? 'read' : 'write'} ${out}`)(error),
  )
  // A checkout may have changed its line endings.
  const isCurrent = old?.replaceAll('\r\n', '\n') === text
  if (check) {
    if (isCurrent) return tell(`${out} is up to date, with ${content}.`)
    throw new CommandError(
      `${out} is ${old === undefined ? 'missing' : 'stale'}. Run the command without --check.`,
    )
  }
  // Writing the same text again would only set off other watchers.
  if (!isCurrent) {
    await mkdir(dirname(out), { recursive: true }).catch(cannot(`write ${out}`))
    await writeFile(out, text).catch(cannot(`write ${out}`))
  }
  tell(`Wrote ${content} to ${out}.`)
}
