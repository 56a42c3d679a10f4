import type { ColumnKind, ResultColumn } from '@badger-sql/core/engine'

const KINDS: [RegExp, ColumnKind][] = [
  [/^(?:BOOL|TINYINT ?\(1\))/i, 'boolean'],
  [/^(?:DATETIME|TIMESTAMP)/i, 'datetime'],
  [/^DATE\b/i, 'date'],
  [/^TIME\b/i, 'time'],
  [/^JSON/i, 'json'],
  [/^(?:DECIMAL|NUMERIC|DEC)\b/i, 'decimal'],
  [/\b(?:TINY|SMALL|MEDIUM|BIG)?INT(?:EGER|\d*)\b/i, 'integer'],
  [/CHAR|CLOB|TEXT/i, 'text'],
  [/BLOB|BINARY|BYTEA/i, 'binary'],
  [/REAL|FLOA|DOUB/i, 'float'],
]

/** A result column, from its declared type. An expression has none. */
export function sqliteColumn(name: string, declaredType: string | null): ResultColumn {
  const kind = declaredType ? KINDS.find(([pattern]) => pattern.test(declaredType))?.[1] : undefined
  const size = kind === 'decimal' ? /\(\s*\d+\s*(?:,\s*(\d+)\s*)?\)/.exec(declaredType!) : null
  return { name, kind, nativeType: declaredType || undefined, scale: size ? Number(size[1] ?? 0) : undefined }
}
