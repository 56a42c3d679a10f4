import type { ColumnKind, TimeFormat } from '../engine/driver.js'
import type { ColumnsOf, Parsed } from './columns.js'
import type { TableConfig } from './definition.js'
import type { Demands, Sentence, Verdict } from '../support/misuse.js'
import type { RelationParts } from './relations.js'
import type { Literal, Names } from '../support/words.js'

type KnownFlag =
  | ('id' | 'key' | 'required' | 'notnull' | 'readonly' | 'fixed' | 'uuid' | 'array' | '')
  | ('created' | 'updated' | 'deleted' | 'default')
  | ColumnKind
  | `type=${ColumnKind}`
  | `format=${TimeFormat}`
  | `column=${string}`
  | `enum${'=' | ':'}${string}`
  | `scale=${number}`

type FlagMessages<Columns> = Columns extends undefined
  ? never
  : [Columns[keyof Columns]] extends [KnownFlag]
    ? never
    : {
        [
          Name in keyof Columns & string
        ]: `The '${Name}' column has the unknown flag '${Exclude<Columns[Name], KnownFlag> & string}'`
      }[keyof Columns & string]

/** A message for each of the names that is not a column. */
export type UnknownColumns<Columns, Name> = Columns extends undefined
  ? never
  : `Unknown column '${Exclude<Literal<Name>, keyof Columns>}'`

type RelationMessages<Relations, Columns> = {
  [Name in keyof Relations & string]: RelationParts<Relations[Name]> extends infer Parts
    ? Parts extends { malformed: true }
      ? `The '${Name}' relation is malformed. Write it as 'column -> table.column', with ->, ~>, => or #>`
      : Parts extends { from: infer From }
        ? UnknownColumns<Columns, From extends readonly (infer Each)[] ? Each : From>
        : never
    : never
}[keyof Relations & string]

/** A class's `configure` may read keys of its own, and change the others. */
type Messages<Definition> = Definition extends { prototype: unknown } | { tableClass: unknown }
  ? object
  : {
      [Key in keyof Definition]: Key extends 'columns' | 'fields'
        ? FlagMessages<Parsed<Definition[Key]>>
        : Key extends 'relations'
          ? RelationMessages<Definition[Key], ColumnsOf<Definition>>
          : Key extends 'id' | 'keys' | 'update'
            ? UnknownColumns<
                Definition extends { columns: infer Columns } ? Parsed<Columns> : ColumnsOf<Definition>,
                Names<Definition[Key]>
              >
            : Key extends keyof TableConfig
              ? never
              : `Unknown table option '${Literal<Key>}'`
    }

type DefinitionVerdict<Definition> = Definition extends unknown ? Verdict<Messages<Definition>> : never

type TablesVerdict<Tables> = Tables extends unknown
  ? 'faulty' extends DefinitionVerdict<Tables[keyof Tables]>
    ? 'faulty'
    : 'fine'
  : never

/** Refuses a definition with a mistake that the compiler can see. */
export type CheckedDefinition<Definition> = Sentence<
  Demands<Messages<Definition>>
>[DefinitionVerdict<Definition>]

/** Refuses definitions among which one has such a mistake. */
export type CheckedTables<Tables> = Sentence<{
  [Name in keyof Tables]: CheckedDefinition<Tables[Name]>
}>[TablesVerdict<Tables>]

/** Gives back `definition`, typed exactly, so that it can be kept in a variable or a file of its own. */
export function defineTable<const Definition extends TableConfig>(
  definition: Definition & CheckedDefinition<Definition>,
): Definition {
  return definition
}
