/** Whether the absolute path `inner` is `outer` or lies in it, by whole segments. */
export function contains(outer: string, inner: string, separator = '/'): boolean {
  return inner === outer || inner.startsWith(outer.endsWith(separator) ? outer : outer + separator)
}

/** Joins with single slashes, and drops a trailing one. Empty parts count for nothing. */
export function joinSegments(parts: readonly string[]): string {
  const path = parts.filter(Boolean).join('/').replace(/\/\/+/g, '/')
  return path.length > 1 && path.endsWith('/') ? path.slice(0, -1) : path
}
