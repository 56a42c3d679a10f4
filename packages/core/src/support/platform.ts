/** Node's built-in modules without a static import, which a browser bundle could not resolve. */
export const builtinModule = ((id: string) => globalThis.process?.getBuiltinModule?.(id)) as <
  Id extends keyof Builtins,
>(
  id: Id,
) => Builtins[Id] | undefined

interface Builtins {
  'node:async_hooks': typeof import('node:async_hooks')
  'node:diagnostics_channel': typeof import('node:diagnostics_channel')
  'node:fs': typeof import('node:fs')
  'node:module': typeof import('node:module')
  'node:os': typeof import('node:os')
  'node:path': typeof import('node:path')
  'node:url': typeof import('node:url')
  'node:v8': typeof import('node:v8')
}

/** Reports the failure of a user's listener, which must not change the outcome of a statement. */
export function warn(source: string, error: unknown): void {
  console.error(`Badger SQL: ${source} threw:`, error)
}
