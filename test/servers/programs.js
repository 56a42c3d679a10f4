import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { delimiter, join } from 'node:path'
import { endWithThisProcess } from './cleanup.js'

export const HOST = '127.0.0.1'
export const isRoot = process.getuid?.() === 0

/** A server that this machine does not have. The message says how to get it. */
export class MissingServerError extends Error {
  name = 'MissingServerError'
}

/** The path of a program on the PATH or in /usr/sbin. */
export function findProgram(name, advice) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  const path = folders.map(folder => join(folder, name)).find(existsSync)
  if (!path) throw new MissingServerError(`${name} is not on the PATH: ${advice}`)
  return path
}

/** Spawn options for programs that refuse to run as root. Hands `folder` to that user. */
export function unprivilegedUser(folder) {
  if (!isRoot) return {}
  const [uid, gid] = ['-u', '-g'].map(flag => Number(execFileSync('id', [flag, 'nobody'])))
  execFileSync('chown', ['-R', `${uid}:${gid}`, folder])
  return { uid, gid }
}

/** A loopback port that nothing listens on. */
export async function freePort() {
  // Below the range of outgoing connections, one of which could take the port during a restart.
  for (;;) {
    const port = 10_000 + Math.floor(Math.random() * 22_000)
    const probe = createServer().listen(port, HOST)
    try {
      await once(probe, 'listening')
    } catch (error) {
      if (error.code === 'EADDRINUSE') continue
      throw error
    }
    await once(probe.close(), 'close')
    return port
  }
}

/** Starts a program in `folder`, with its output in a log file there. */
export function launch(program, args, { folder, killSignal = 'SIGKILL', ...options }) {
  const logFile = join(folder, 'output.log')
  const log = openSync(logFile, 'a')
  const child = spawn(program, args, { cwd: folder, detached: true, stdio: ['ignore', log, log], ...options })
  closeSync(log)
  if (child.pid) endWithThisProcess(child, killSignal)
  const ended = new Promise(resolve => child.once('exit', resolve).once('error', resolve))
  const running = () => child.pid !== undefined && child.exitCode === null && child.signalCode === null
  return {
    child,
    ended,
    running,
    failure: problem => new Error(`${program} ${problem}:\n${readFileSync(logFile, 'utf8').slice(-4000)}`),
    async end(signal) {
      child.ref()
      if (running() && signal) child.kill(signal)
      else if (running()) process.kill(-child.pid, killSignal)
      await ended
    },
  }
}

/** Runs a program to its end, and throws its output if it fails. */
export async function runProgram(program, args, options) {
  const { ended, failure } = launch(program, args, options)
  const status = await ended
  if (status !== 0) throw failure(`failed (${status})`)
}
