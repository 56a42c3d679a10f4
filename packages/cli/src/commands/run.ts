import type { ScriptFile, ScriptProgress } from '@badger-sql/core'
import { randomUUID } from 'node:crypto'
import { open, stat, unlink, type FileHandle } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { withDatabase, type ConnectionFlags } from '../connection.js'
import { cannot } from '../errors.js'
import { count, duration, tell } from '../output.js'

const CHUNK = 1 << 20
const REDRAW = 100
const BAR = 20

/** A script is read twice, which a pipe cannot be. The copy has no name, so it goes when the process does. */
async function copyOf(pipe: AsyncIterable<Uint8Array>): Promise<FileHandle> {
  const path = join(tmpdir(), `badger-sql-${randomUUID()}.sql`)
  const copy = await open(path, 'wx+', 0o600)
  await unlink(path)
  await copy.writeFile(pipe as never)
  return copy
}

async function openScript(path: string): Promise<FileHandle> {
  if (path === '-') return await copyOf(process.stdin)
  const handle = await open(path)
  return (await stat(path)).isFile() ? handle : await copyOf(handle.createReadStream())
}

async function* chunksOf(handle: FileHandle): AsyncGenerator<Uint8Array> {
  for (let position = 0; ;) {
    const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(CHUNK), 0, CHUNK, position)
    if (bytesRead === 0) return
    position += bytesRead
    yield buffer.subarray(0, bytesRead)
  }
}

function progressLine({ done, statements, line, lines }: ScriptProgress): string {
  const share = Math.min(line / lines, 1)
  const bar = '#'.repeat(Math.floor(share * BAR)).padEnd(BAR, '.')
  return `[${bar}] ${Math.floor(share * 100)}%  ${done.toLocaleString('en')} of ${count(statements, 'statement')}`
}

/** Replaces the terminal's last line. */
function show(text: string): void {
  const { stderr } = process
  if (stderr.isTTY) stderr.write(`\r${text.slice(0, (stderr.columns || 80) - 1)}\x1b[K`)
}

export async function run(flags: ConnectionFlags, path: string): Promise<void> {
  const name = path === '-' ? 'standard input' : path
  await using handle = await openScript(path).catch(cannot(`read ${name}`))
  const file: ScriptFile = { name, stream: () => chunksOf(handle) }
  await withDatabase(flags, async (db, signal) => {
    const started = performance.now()
    let [statements, drawn] = [0, -Infinity]
    const onProgress = (progress: ScriptProgress): void => {
      statements = progress.done
      if (performance.now() - drawn < REDRAW) return
      drawn = performance.now()
      show(progressLine(progress))
    }
    show(`Reading ${name}...`)
    await db.script(file, { signal, onProgress }).finally(() => show(''))
    tell(`Ran ${count(statements, 'statement')} in ${duration(performance.now() - started)}.`)
  })
}
