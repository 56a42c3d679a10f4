const EXCERPT = 120
/** Such as the no-break spaces in SQL that was copied from a web page, which may well be the cause of an error. */
const INVISIBLE = /(?! )[\p{Cc}\p{Cf}\p{Z}]/gu

/** Says where in a script something is. */
export function placeOf(name: string | undefined, line: number): string {
  return name === undefined ? `line ${line} of the script` : `line ${line} of ${name}`
}

/** The start of a statement, on one line and without any password that it sets. */
export function excerptOf(statement: string): string {
  const start = statement
    .slice(0, EXCERPT * 4)
    .replace(/\b(password|identified(?: with \S+)? by)([\s=(]*E?)'(?:[^']|'')*'?/gi, "$1$2'***'")
    .replace(/[ \t\r\n]+/g, ' ')
    .replace(
      INVISIBLE,
      character => `<U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}>`,
    )
    .trim()
  const cut = start.length > EXCERPT || statement.length > EXCERPT * 4
  return (cut ? `${start.slice(0, EXCERPT)}...` : start).toWellFormed()
}

/** Adds a line to an error's message, and to the copy of that in its stack. */
export function addToMessage(error: Error, line: string): void {
  const { message, stack } = error
  error.message = `${message}\n${line}`
  error.stack = stack?.replace(message, () => error.message)
}
