/** The options of every migration function. */
export interface MigrationOptions {
  /** The folder of migrations. The default is `migrations`, in the working directory. */
  dir?: string | URL
  /** The schema to migrate, which has a record and a lock of its own. It is created if it is not there. */
  schema?: string
  /** Stops the wait for another process, or the running statement of an SQL file. */
  signal?: AbortSignal
  /** Called after each migration that this process has run. `duration` is in milliseconds. */
  onMigrated?: (event: { name: string; direction: 'up' | 'down'; duration: number }) => void
  /** Called when another process holds the lock, and this one starts to wait. */
  onWait?: () => void
  /** Loads a migration that is a module, in place of `import()`: for TypeScript, where Node cannot run it. */
  importModule?: (url: string) => Promise<unknown>
}

export const MIGRATION_OPTIONS = ['dir', 'schema', 'signal', 'onMigrated', 'onWait', 'importModule']
