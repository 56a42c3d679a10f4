export const EXIT = { success: 0, failure: 1, usage: 2 } as const

/** A failure that the user can put right, and that is reported by its message alone. */
export class CommandError extends Error {
  readonly exitCode: number = EXIT.failure
}

/** The command was called wrongly. */
export class UsageError extends CommandError {
  override readonly exitCode = EXIT.usage
}

/** A signal stopped the command. Its exit code is the one that a shell gives for that signal. */
export class Interruption extends Error {
  constructor(readonly exitCode: number) {
    super('Interrupted')
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
}

/** For a promise's `catch`: turns the system's error into one that says what could not be done. */
export function cannot(action: string): (cause: NodeJS.ErrnoException) => never {
  return cause => {
    throw new CommandError(`Cannot ${action}: ${FILE_PROBLEMS[cause.code!] ?? cause.message}`, { cause })
  }
}
