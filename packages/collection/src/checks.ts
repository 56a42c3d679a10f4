import { ConfigError, Database, sql, type Row, type SqlTemplate } from '@badger-sql/core'

const Template = sql``.constructor

export function isTemplate(value: unknown): value is SqlTemplate {
  return value instanceof Template
}

export function isList(value: unknown): value is readonly unknown[] {
  return Array.isArray(value)
}

/** An object literal, or one without a prototype. */
export function isPlain(value: unknown): value is Row {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

/** Refuses a misspelt option, which would otherwise be ignored. */
export function checkOptionNames(given: unknown, known: readonly string[], owner: string): void {
  if (!isPlain(given)) throw new ConfigError(`${owner} takes an object with any of: ${known.join(', ')}`)
  const unknown = Object.keys(given).find(name => !known.includes(name))
  if (unknown) throw new ConfigError(`${owner} has no option "${unknown}". Use any of: ${known.join(', ')}`)
}

export function checkDatabase(db: unknown, owner: string): void {
  if (!(db instanceof Database))
    throw new ConfigError(`${owner} takes a Database, from connect(), as its second argument`)
}
