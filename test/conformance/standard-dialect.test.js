// An engine of a few lines that declares nothing, as for a database that Badger SQL has never seen.
// PostgreSQL plays that database, since it reads standard SQL.
import { conformance, presets } from '@badger-sql/conformance'
import { defineEngine, standardDialect } from '@badger-sql/core/engine'
import { postgresColumn } from '@badger-sql/dialects/postgres'
import pg from 'pg'
import { targets } from '../targets.js'

const engine = defineEngine({
  name: 'unseen',
  dialect: { ...standardDialect, placeholder: position => `$${position}` },
  open({ host, port, user, database }) {
    const types = { getTypeParser: () => text => text }
    const client = new pg.Client({ host, port, user, database, types, options: '-c TimeZone=UTC' })
    return {
      handle: client,
      acquire: () => client.connect(),
      async execute(_, { sql }, values) {
        const { fields, rows, rowCount } = await client.query({ text: sql, values, rowMode: 'array' })
        return { changes: rowCount, ...(fields.length > 0 && { columns: fields.map(postgresColumn), rows }) }
      },
      close: () => client.end(),
    }
  },
})

const detail = "the standard has no place for an error's table, columns or constraint"
const width = 'there is no catalogue to give the width of an integer'
const gaps = {
  'builderReads > a name that the database would cut is refused': 'PostgreSQL cuts names at 63 bytes',
  "conditions > an integer too wide for a table's column matches no row": width,
  'decoding > text with NUL is kept, or refused': 'the server refuses it, and not core',
  'errors > a null is a NotNullViolationError': detail,
  'errors > an omitted column is a NotNullViolationError': detail,
  'errors > a unique violation tells its constraint or its columns': detail,
  'ownSchemas > a :name can be used twice':
    'PostgreSQL needs a type for a value that is only tested for NULL',
  'placeholders > nothing is in an empty list, whatever the type of the column':
    'PostgreSQL takes a NULL for text',
  'relationBatches > a batch matches bigint and integer keys as single loads do': width,
  'relationBatches > a loop over 500 records and two relations sends three statements':
    'it binds 999 values at most',
  'scripts > quote() gives a literal that reads back as the value': "PostgreSQL reads X'00' as bits",
}

for (const { createDatabase } of targets.filter(({ family }) => family === 'postgres')) {
  const connection = async () => ({ engine, database: (await createDatabase()).replace(/^\w+/, 'unseen') })
  conformance({ name: 'the standard dialect', connection, native: { types: presets.postgres.types }, gaps })
}
