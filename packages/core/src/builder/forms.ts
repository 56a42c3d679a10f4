import type { SqlSource } from '../sql/source.js'
import type { SqlText } from '../statement/arguments.js'

type Sql = SqlSource | SqlText
type Names = string | readonly string[]
type Direction = 'ASC' | 'DESC' | 'asc' | 'desc'

/** What `select`, `columns` and `returning` take. */
export type Selection =
  | string
  | Sql
  | readonly [column: string | Sql, alias: string]
  | readonly [table: string, column: string, alias: string]
  | { table?: string; columns: Names; prefix?: string }
  | { table?: string; column: string | Sql; as?: string }

/** What `from`, `into` and `update` take. */
export type TableSource =
  | string
  | Sql
  | readonly [table: string | Sql, alias: string]
  | { tables: Names }
  | { table: string | Sql; as?: string }

/** What `join` takes. */
export type JoinSource =
  | string
  | Sql
  | readonly [from: string, to: string]
  | readonly [from: string, table: string, to: string]
  | readonly [type: string, from: string, table: string, to: string]
  | { type?: string; from: string; table?: string | Sql; to: string; as?: string }

/** What `order` and `group` take. */
export type Ordering =
  | string
  | Sql
  | readonly [columns: Names | Sql, direction?: Direction]
  | { column?: string | Sql; columns?: Names; desc?: boolean; dir?: Direction; direction?: Direction }

/** A whole number, 0 or more, or its digits. */
export type Count = number | bigint | string
