import { standardDialect } from '@badger-sql/core/engine'

/** A string that reads the same whatever `standard_conforming_strings` is. */
export function quoteText(text: string): string {
  const quoted = standardDialect.quoteText(text)
  return text.includes('\\') ? ` E${quoted.replaceAll('\\', '\\\\')}` : quoted
}
