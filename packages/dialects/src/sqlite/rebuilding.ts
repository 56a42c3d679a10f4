import { tokenize, type ForeignKeyRules, type Orphans } from '@badger-sql/core/engine'
import { nameOf } from './foreign-keys.js'

const CHILDREN = `
  SELECT 1 FROM pragma_table_list AS child, pragma_foreign_key_list(child.name, child.schema) AS link
  WHERE child.type = 'table' AND link."table" = ? COLLATE NOCASE AND child.name != ? COLLATE NOCASE LIMIT 1`
const ORPHANS = 'SELECT "table", parent, count(*) AS count FROM pragma_foreign_key_check GROUP BY 1, 2'

function droppedTable(statement: string): string | undefined {
  if (!/\bDROP\b/i.test(statement)) return undefined
  const tokens = tokenize(statement, { backtickNames: true, bracketNames: true }).filter(
    ({ key }) => key !== ';',
  )
  return tokens[0]?.key === 'DROP' && tokens[1]?.key === 'TABLE' ? nameOf(tokens.at(-1)!) : undefined
}

/** The steps of SQLite's own procedure for making a table again. */
export const sqliteForeignKeys: ForeignKeyRules = {
  async dropsParent(query, statement) {
    const name = droppedTable(statement)
    return name !== undefined && (await query(CHILDREN, [name, name])).length > 0
  },
  areOn: async query => (await query<{ foreign_keys: number }>('PRAGMA foreign_keys'))[0]!.foreign_keys === 1,
  set: (query, on) => query(`PRAGMA foreign_keys = ${on ? 'ON' : 'OFF'}`),
  orphans: query => query<Orphans>(ORPHANS),
}
