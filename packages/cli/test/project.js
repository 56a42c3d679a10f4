import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'

export const COMMAND = fileURLToPath(new URL('../bin/badger-sql.js', import.meta.url))

/** A user's project for one test. It is inside the workspace, so that its modules find the packages. */
export function project(files = {}, DATABASE_URL = '') {
  const folder = mkdtempSync(fileURLToPath(new URL('.project-', import.meta.url)))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  const env = { ...process.env, DATABASE_URL, NO_COLOR: '', TERM: 'xterm' }

  function write(more) {
    for (const [name, content] of Object.entries(more)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true })
      writeFileSync(join(folder, name), content)
    }
  }

  /** Starts a program. `ended` gives its exit code and output. */
  function launch(program, ...args) {
    const child = spawn(program, args, { cwd: folder, env })
    onTestFinished(() => void child.kill('SIGKILL'))
    const output = { stdout: '', stderr: '' }
    for (const name in output) child[name].setEncoding('utf8').on('data', text => (output[name] += text))
    return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) }
  }

  const start = (...args) => launch(process.execPath, COMMAND, ...args)
  write(files)
  return { folder, write, launch, start, cli: (...args) => start(...args).ended }
}
