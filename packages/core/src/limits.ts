/** Every fixed bound in core. docs/limits.md states them for users. */
export const LIMITS = {
  sqlLength: 64 * 1024 * 1024,
  heldValues: 2_000_000,
  /** Templates within one template, or combinations within one condition, counted each time that they appear. */
  nestedParts: 1_000_000,
  subqueryDepth: 500,
  conditionDepth: 500,
  templateDepth: 1000,
  fragmentDepth: 100,
  savepointDepth: 1000,
  relationDepth: 100,
  /** Characters in a page's cursor. */
  cursorLength: 100_000,
  /** Entries in each cache of SQL texts or call shapes. */
  cacheEntries: 1000,
  /** Characters of SQL in each such cache. */
  cacheWeight: 2_000_000,
  /** Longer statements are neither cached nor kept prepared. */
  reusableSqlLength: 100_000,
  bulkValues: 7000,
  bulkRows: 2000,
  bulkBytes: 1_000_000,
} as const
