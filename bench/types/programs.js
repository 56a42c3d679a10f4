// One schema and the same calls, written for each library.

const TABLES = 100
const COLUMNS = 30

/** Badger's type, Drizzle's column builder, and a value, for each kind of column. */
const KINDS = [
  ['text', 'text', "'a'"],
  ['integer', 'integer', '1'],
  ['boolean', 'boolean', 'true'],
  ['datetime', 'timestamp', 'new Date()'],
  ['decimal', 'numeric', "'1.5'"],
  ['float', 'doublePrecision', '1.5'],
  ['date', 'date', "'2024-02-29'"],
]

/** No two tables have the same columns, so that the compiler cannot reuse its work on one for another. */
const schema = Array.from({ length: TABLES }, (_, table) => ({
  name: `table${table}`,
  columns: Array.from({ length: COLUMNS - 1 }, (_, index) => {
    const [type, builder, value] = KINDS[index % KINDS.length]
    return { name: `t${table}_column${index}`, type, builder, value, required: index % 4 === 0 }
  }),
}))

const requiredData = ({ columns }) =>
  `{ ${columns.filter(({ required }) => required).map(({ name, value }) => `${name}: ${value}`)} }`
const change = ({ columns: [{ name, value }] }) => `{ ${name}: ${value} }`

function badgerProgram(columnsOf) {
  return {
    head: `import { connect } from '@badger-sql/core'
const db = connect({
  database: 'postgres://app',
  tables: {\n${schema.map(table => `    ${table.name}: { columns: ${columnsOf(table)} },\n`).join('')}  },
})`,
    select: ({ name }) => `await (await db.table('${name}')).fetchAll({ id: 1 })`,
    insert: table => `await (await db.table('${table.name}')).insert(${requiredData(table)})`,
    update: table => `await (await db.table('${table.name}')).update(${change(table)}, { id: 1 })`,
  }
}

const flags = ({ type, required }) => (required ? `${type}:required` : type)
const drizzleColumn = ({ name, builder, required }) => `${name}: ${builder}()${required ? '.notNull()' : ''}`

export const LIBRARIES = {
  drizzle: {
    head: `import { eq } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import { pgTable, serial, ${KINDS.map(([, builder]) => builder)} } from 'drizzle-orm/pg-core'
const db = drizzle('postgres://app')
${schema.map(({ name, columns }) => `const ${name} = pgTable('${name}', { id: serial().primaryKey(), ${columns.map(drizzleColumn)} })`).join('\n')}`,
    select: ({ name }) => `await db.select().from(${name}).where(eq(${name}.id, 1))`,
    insert: table => `await db.insert(${table.name}).values(${requiredData(table)})`,
    update: table => `await db.update(${table.name}).set(${change(table)}).where(eq(${table.name}.id, 1))`,
  },
  'badger, strings': badgerProgram(
    ({ columns }) => `'id:integer:readonly ${columns.map(each => `${each.name}:${flags(each)}`).join(' ')}'`,
  ),
  'badger, objects': badgerProgram(
    ({ columns }) => `{ id: 'integer:readonly', ${columns.map(each => `${each.name}: '${flags(each)}'`)} }`,
  ),
}

export const WORKLOADS = { select: [], 'select, insert, update': ['insert', 'update'] }

/** A program that compiles only if its rows are really typed. */
export function programOf(library, writes) {
  const calls = schema.map(
    table => `{
  const [row] = ${library.select(table)}
  const text: string = row.${table.columns[0].name}
  // @ts-expect-error It may be null.
  const count: number = row.${table.columns[1].name}
  ${writes.map(write => library[write](table)).join('\n  ')}
}`,
  )
  return [library.head, ...calls].join('\n')
}
