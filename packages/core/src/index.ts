export type { Builder } from './builder/builder.js'
export type { JoinSource, Ordering, Selection, TableSource } from './builder/forms.js'
export {
  and,
  between,
  eq,
  exists,
  ge,
  gt,
  isIn,
  isNull,
  le,
  like,
  lt,
  ne,
  not,
  notIn,
  notNull,
  or,
} from './statement/operators.js'
export type { Combination, Comparison } from './statement/conditions.js'
export type { Condition } from './statement/operators.js'
export type { ConnectionOptions } from './connection/config.js'
export {
  connect,
  connect as default,
  Database,
  type DatabaseConfig,
  type TransactionHandle,
} from './database.js'
export { registerEngine } from './engine/registry.js'
export * from './errors.js'
export type { CallOptions } from './execution/call-options.js'
export type { QueryEvent } from './connection/query-event.js'
export type { ListenOptions } from './execution/notifications.js'
export type { PoolStats } from './execution/pool.js'
export type { TransactionOptions } from './execution/run-transaction.js'
export type { QueryDescription } from './query/describe.js'
export type { Query } from './query/query.js'
export type { RunResult } from './query/results.js'
export type { StreamOptions } from './query/runner.js'
export type { Statement } from './query/statement.js'
export type { QueryParams, QueryRow } from './query/typed-calls.js'
export type { CheckResult, Mismatch } from './schema/check.js'
export type { ColumnSchema, ForeignKeySchema, Schema, TableSchema } from './schema/introspect.js'
export type { ScriptOptions, ScriptProgress } from './script/run.js'
export type { ScriptFile, ScriptSource } from './script/script.js'
export type { QuerySource } from './sql/library.js'
export { sql, type SqlTemplate } from './sql/template.js'
export type { TypedQuery } from './sql/typed-source.js'
export type { Row } from './support/objects.js'
export type {
  CriteriaOptions,
  DeleteOptions,
  FetchOptions,
  InsertOptions,
  PageOptions,
  TableOptions,
  UpsertOptions,
  WriteOptions,
} from './model/options.js'
export type { Page } from './table/page/page.js'
export { defineTable } from './types/definition-checks.js'
export type { TableConfig, TableDefinitions } from './types/definition.js'
export { TableRecord, TableRecord as Record } from './types/record.js'
export type { InsertOf, RowOf, UpdateOf } from './types/rows.js'
export { Table } from './types/table.js'
export type { Waiter } from './types/waiter.js'
export type { Decoders } from './values/read.js'
export type { StatedType } from './values/stated-type.js'
export { array, json } from './values/wrappers.js'
