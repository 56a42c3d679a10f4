import { spawn } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const processes = new Map()
const folders = new Set()
let reaper

function tellReaper() {
  if (!reaper) {
    const script = fileURLToPath(new URL('reaper.js', import.meta.url))
    reaper = spawn(process.execPath, [script], { detached: true, stdio: ['pipe', 'ignore', 'ignore'] })
    reaper.unref()
    reaper.stdin.unref()
  }
  reaper.stdin.write(`${JSON.stringify({ processes: [...processes], folders: [...folders] })}\n`)
}

/** Makes a folder that is removed when this process ends, at the latest. */
export function temporaryFolder(label) {
  const folder = mkdtempSync(join(tmpdir(), `badger-${label}-`))
  folders.add(folder)
  tellReaper()
  return folder
}

/** Removes a folder made by `temporaryFolder` now. */
export function removeFolder(folder) {
  rmSync(folder, { recursive: true, force: true, maxRetries: 10 })
  folders.delete(folder)
  tellReaper()
}

/** Sends `signal` to the process group of a detached child if this process ends first. */
export function endWithThisProcess(child, signal) {
  processes.set(child.pid, signal)
  tellReaper()
  child.once('exit', () => {
    processes.delete(child.pid)
    tellReaper()
  })
}
