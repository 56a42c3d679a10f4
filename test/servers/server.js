import { setTimeout as sleep } from 'node:timers/promises'
import { adminQuery } from './admin.js'
import { removeFolder } from './cleanup.js'
import { launch } from './programs.js'

const START_TIMEOUT = 120_000

/** A database server that this process started. It does not keep the process alive. */
export class Server {
  #command
  #process

  constructor({ url, folder, program, args, options, stopSignal = 'SIGTERM', probe = 'SELECT 1' }) {
    this.url = url
    this.port = Number(new URL(url).port)
    this.folder = folder
    this.#command = { program, args, options, stopSignal, probe }
  }

  /** Starts the server, or starts it again on the same port and data, and waits until it answers. */
  async start(extraArgs = []) {
    const { program, args, options, probe } = this.#command
    if (this.#process?.running()) return this
    this.#process = launch(program, [...args, ...extraArgs], { folder: this.folder, ...options })
    this.#process.child.unref()
    const deadline = Date.now() + START_TIMEOUT
    for (;;) {
      try {
        await adminQuery(this.url, probe)
        return this
      } catch (error) {
        if (!this.#process.running() || Date.now() > deadline) {
          await this.kill()
          throw this.#process.failure(`did not start (${error.message})`)
        }
        await sleep(50)
      }
    }
  }

  /** Shuts down in good order, dropping the clients. */
  async shutDown() {
    await this.#process?.end(this.#command.stopSignal)
  }

  /** Ends the server at once, as a crash would. */
  async kill() {
    await this.#process?.end()
  }

  /** Ends the server and removes its data. */
  async remove() {
    await this.kill()
    removeFolder(this.folder)
  }
}
