// mysql2 makes an object for each value that it sends, which is a tenth of a bulk insert's time. For a
// statement with many, it is left to write only the packet's head. If its insides differ, it writes it all.
import type { DriverValue } from '@badger-sql/core/engine'
import type { Buffer } from 'node:buffer'
import { isBareExecute, withValues } from './execute-packet.js'

interface Packet {
  buffer: Buffer
  end: number
}

interface Wire {
  clientEncoding?: string
  addCommand: (command: Execute) => unknown
  writePacket: (packet: Packet) => void
}

interface Execute {
  statement?: { parameterCount: number }
  parameters?: unknown[]
  _connection?: Wire
  start: (this: Execute, packet: unknown, wire: Wire) => unknown
}

export const MANY_VALUES = 200

/** A stand-in, so that the connection itself, which may be the caller's, is never changed. */
function overriding<Method extends keyof Wire>(wire: Wire, method: Method, own: Wire[Method]): Wire {
  return new Proxy(wire, { get: (_, name) => (name === method ? own : wire[name as keyof Wire]) })
}

function writeOwnValues(command: Execute, values: DriverValue[], bindable: unknown[]): void {
  const { start } = command
  command.start = (packet, wire) => {
    if (command.statement?.parameterCount !== values.length) return start.call(command, packet, wire)
    let bare: Packet | undefined
    command.parameters = undefined
    const next = start.call(
      command,
      packet,
      overriding(wire, 'writePacket', made => (bare = made)),
    )
    command.parameters = bindable
    command._connection = wire
    if (!bare || !isBareExecute(bare.buffer)) return start.call(command, packet, wire)
    bare.buffer = withValues(bare.buffer, values, bindable)
    bare.end = bare.buffer.length
    wire.writePacket(bare)
    return next
  }
}

/** The connection on which to call `execute` with `bindable`, which is `values` as mysql2 takes them. */
export function forManyValues<Native>(native: Native, values: DriverValue[], bindable: unknown[]): Native {
  const wire = native as Wire
  if (wire.clientEncoding !== 'utf8') return native
  return overriding(wire, 'addCommand', command => {
    if (command.parameters === bindable) writeOwnValues(command, values, bindable)
    return wire.addCommand(command)
  }) as Native
}
