// The parts of node:sqlite that are used here. Node 20's types, which the project builds with, lack the module.
import { EngineDriverError } from '@badger-sql/core'

export interface NativeStatement {
  all(...values: unknown[]): unknown[][]
  get(...values: unknown[]): unknown[] | undefined
  iterate(...values: unknown[]): IterableIterator<unknown[]>
  run(...values: unknown[]): { changes: number | bigint; lastInsertRowid: number | bigint }
  columns(): { name: string; type: string | null }[]
  setReadBigInts(enabled: boolean): void
  setReturnArrays(enabled: boolean): void
}

export interface NativeDatabase {
  readonly isTransaction: boolean
  prepare(sql: string): NativeStatement
  exec(sql: string): void
  location(): string | null
  /** Absent from the releases of Node that have no defensive mode. */
  enableDefensive?(enabled: boolean): void
  close(): void
}

export interface NativeModule {
  DatabaseSync: new (path: string, options: object) => NativeDatabase
  StatementSync?: { prototype: Partial<NativeStatement> }
}

/** Not imported, so that this package loads on any Node and can say what is wrong. */
export function builtInModule(): NativeModule {
  const module = process.getBuiltinModule('node:sqlite') as NativeModule | undefined
  if (module?.StatementSync?.prototype.setReturnArrays) return module
  throw new EngineDriverError(
    `The node-sqlite engine needs the node:sqlite of Node 22.16 or later, or 24 or later, and this is Node ` +
      `${process.versions.node}. Use a newer Node, or run: npm install @badger-sql/engine-sqlite`,
  )
}
