const LONGEST_SHOWN = 80

function clip(text: string): string {
  return text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : text
}

function describe(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value)
  try {
    // Only the start is shown, so a huge value is not walked to its end.
    let room = LONGEST_SHOWN
    const json: string | undefined = JSON.stringify(value, (_key, inner: unknown) =>
      room-- > 0 ? inner : null,
    )
    if (json && json !== 'null' && json !== '{}') return json
  } catch {
    // Cyclic or holding a bigint: its kind will have to do.
  }
  return Object.prototype.toString.call(value)
}

/** A value as an error message shows it: quoted if it is a string, and cut short. */
export function show(value: unknown): string {
  return typeof value === 'string' ? JSON.stringify(clip(value)) : clip(describe(value))
}

/** The error for an argument of the wrong kind. */
export function wrongKind(caller: string, expected: string, value: unknown): TypeError {
  return new TypeError(`${caller}() expects ${expected}, got ${show(value)}`)
}

/** The error for an argument of the right kind that is impossible or past a limit. */
export function outOfRange(caller: string, expected: string, value: unknown): RangeError {
  return new RangeError(`${caller}() expects ${expected}, got ${show(value)}`)
}

/** The error for text that stops making sense at `index`. */
export function unparsable(caller: string, expected: string, text: string, index = 0): SyntaxError {
  const where =
    index === 0 ? 'got' : index < text.length ? `at ${show(text.slice(index))} in` : 'at the end of'
  return new SyntaxError(`${caller}() expects ${expected}, ${where} ${show(text)}`)
}
