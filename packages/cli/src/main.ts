#!/usr/bin/env node
import { BadgerError } from '@badger-sql/core'
import { CommanderError } from 'commander'
import { CommandError, EXIT, Interruption } from './errors.js'
import { flush, OutputClosed, tell, tellError } from './output.js'
import { createProgram } from './program.js'

/** Says what went wrong, and gives the exit code. Only a fault of this program itself shows its stack. */
function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.success : EXIT.usage
  if (error instanceof OutputClosed) return EXIT.success
  if (error instanceof Interruption) return (tell('Interrupted.'), error.exitCode)
  const isSystemError = error instanceof Error && 'syscall' in error
  const expected = error instanceof BadgerError || error instanceof CommandError || isSystemError
  const text = expected ? error.message : String((error as Error | undefined)?.stack ?? error)
  tellError(text)
  return error instanceof CommandError ? error.exitCode : EXIT.failure
}

try {
  await createProgram().parseAsync()
} catch (error) {
  process.exitCode = report(error)
}
// A config or a migration may have left a timer or a pool of its own open.
await flush()
process.exit()
