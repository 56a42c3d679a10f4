import type { Submittable } from 'pg'
import type { Client } from './client.js'

/** It gives no row, and holds only until its transaction ends, so a pooler's other clients never see it. */
const ALL_DIGITS = "SELECT WHERE set_config('extra_float_digits', '3', true) IS NULL"

interface Command extends Submittable {
  handleCommandComplete(...message: unknown[]): void
}

/** Has the server write every digit of this command's floats. The request travels with it, in the same transaction. */
export function withExactFloats<Sent extends Submittable>(sent: Sent): Sent {
  const command = sent as Submittable as Command
  const [submit, complete] = [command.submit.bind(command), command.handleCommandComplete.bind(command)]
  command.submit = wire => {
    const connection = wire as unknown as Client['connection']
    connection.stream.cork()
    connection.parse({ text: ALL_DIGITS })
    connection.bind({ statement: '', values: [], valueMapper: value => value })
    connection.execute()
    const refusal = submit(wire)
    connection.stream.uncork()
    return refusal
  }
  // The first to complete is ours.
  command.handleCommandComplete = () => void (command.handleCommandComplete = complete)
  return sent
}
