import { ConfigError } from '@badger-sql/core'
import type { UrlKey } from '@badger-sql/core/engine'

/**
 * A URL's key that takes one of a few values, in any letter case. Each value stands for some options or,
 * in a list, for itself.
 */
export function choiceKey(choices: string[] | Record<string, Record<string, string>>): UrlKey {
  return (value, key) => {
    const meanings: [string, Record<string, string>][] = Array.isArray(choices)
      ? choices.map(choice => [choice, { [key]: choice }])
      : Object.entries(choices)
    const meaning = meanings.find(([choice]) => choice.toLowerCase() === value.toLowerCase())
    if (meaning) return meaning[1]
    const names = meanings.map(([choice]) => choice).join(', ')
    throw new ConfigError(
      `"${key}" must be ${meanings.length > 1 ? `one of ${names}` : `${names}, or be left out`}`,
    )
  }
}

/** Prisma's way to say whether the server's certificate is checked. */
export const sslAcceptKey: UrlKey = choiceKey({
  strict: { sslmode: 'verify-full' },
  accept_invalid_certs: { sslmode: 'require' },
})
