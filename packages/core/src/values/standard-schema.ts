// The interface that zod, valibot, ArkType and others share, as far as it is needed to check a value.
import { ValueError } from '../errors.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { JsonValue } from './wrappers.js'

interface Issue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

type Outcome<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] }

/** A schema of any library that follows Standard Schema, version 1. */
export interface StandardSchema<Input = unknown, Output = Input> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Outcome<Output> | Promise<Outcome<Output>>
    readonly types?: { readonly input: Input; readonly output: Output } | undefined
  }
}

export function isStandardSchema(value: unknown): value is StandardSchema {
  return typeof (value as Partial<StandardSchema> | null)?.['~standard']?.validate === 'function'
}

/** What a schema has made of a value. It is not checked again. */
export class CheckedJson extends JsonValue {}

const MOST_ISSUES_SHOWN = 3

function issueText({ message, path = [] }: Issue): string {
  const keys = Array.from(path, part => String(typeof part === 'object' ? part.key : part))
  return keys.length > 0 ? `${keys.join('.')}: ${message}` : message
}

export function checkJson(
  schema: StandardSchema,
  value: unknown,
  subject: string,
): MaybePromise<CheckedJson> {
  if (value instanceof CheckedJson) return value
  return andThen(schema['~standard'].validate(value instanceof JsonValue ? value.value : value), outcome => {
    if (!outcome.issues) return new CheckedJson(outcome.value)
    const shown = Array.from(outcome.issues, issueText).slice(0, MOST_ISSUES_SHOWN).join('; ')
    throw new ValueError(`${subject} does not fit its schema. ${shown}`, { cause: outcome.issues })
  })
}
