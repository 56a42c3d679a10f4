import type { Ddl } from '@badger-sql/core/engine'
import { backticked, qualifiedName } from '../sql-text.js'

const KEYS_TO_TABLE = `
  SELECT CAST(CONSTRAINT_SCHEMA AS CHAR) AS owner, CAST(TABLE_NAME AS CHAR) AS child,
    CAST(CONSTRAINT_NAME AS CHAR) AS keyName, CAST(REFERENCED_TABLE_NAME AS CHAR) AS parent,
    @@lower_case_table_names AS caseless
  FROM information_schema.REFERENTIAL_CONSTRAINTS
  WHERE UNIQUE_CONSTRAINT_SCHEMA = coalesce(?, DATABASE()) AND REFERENCED_TABLE_NAME = ?`

interface KeyRow {
  owner: string
  child: string
  keyName: string
  parent: string
  caseless: number
}

export const mysqlDdl: Ddl = {
  types: {
    integer: 'integer',
    string: 'varchar(255)',
    text: 'longtext',
    json: 'json',
    boolean: 'boolean',
    float: 'double',
    date: 'date',
    datetime: 'datetime(3)',
  },
  counterKey: 'integer AUTO_INCREMENT PRIMARY KEY',
  now: 'CURRENT_TIMESTAMP(3)',
  // The binary collation tells 'a' from 'A', as the other engines do.
  tableOptions: 'ENGINE = InnoDB DEFAULT CHARSET = utf8mb4 COLLATE = utf8mb4_bin',
  async dropTable(query, name, schema) {
    const keys = await query<KeyRow>(KEYS_TO_TABLE, [schema ?? null, name])
    return [
      // The catalogue ignores case even where table names do not.
      ...keys
        .filter(({ parent, caseless }) => parent === name || Number(caseless) > 0)
        .map(
          ({ owner, child, keyName }) =>
            `ALTER TABLE ${qualifiedName(backticked, child, owner)} DROP FOREIGN KEY ${backticked(keyName)}`,
        ),
      `DROP TABLE IF EXISTS ${qualifiedName(backticked, name, schema)}`,
    ]
  },
  viewsSql:
    'SELECT CAST(TABLE_NAME AS CHAR) AS name FROM information_schema.VIEWS WHERE TABLE_SCHEMA = DATABASE()',
}
