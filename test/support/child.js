import { execFile } from 'node:child_process'
import { promisify } from 'node:util'

/** Runs a module's text in a new Node process, with `connect` and `url` defined. Gives what it printed. */
export async function runProgram(url, text, { flags = [], timeout = 50_000, env } = {}) {
  const program = `import { connect } from '@badger-sql/core'\nconst url = ${JSON.stringify(url)}\n${text}`
  const args = [...flags, '--input-type=module', '--eval', program]
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, {
    cwd: import.meta.dirname,
    timeout,
    env,
  })
  return (stdout + stderr).trim()
}
