// Runs as a process of its own, and outlives the one that started the servers. When that one ends in
// any way, Ctrl-C and SIGKILL included, its pipe closes and this removes what it left.
import { rmSync } from 'node:fs'
import { createInterface } from 'node:readline'

let leftovers = { processes: [], folders: [] }
for await (const line of createInterface({ input: process.stdin })) leftovers = JSON.parse(line)

for (const [pid, signal] of leftovers.processes) {
  try {
    process.kill(-pid, signal)
  } catch {
    // It has ended already.
  }
}
for (const folder of leftovers.folders) rmSync(folder, { recursive: true, force: true, maxRetries: 10 })
