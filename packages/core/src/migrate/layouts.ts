// How migration tools name their files and mark their parts. To read another tool's folder, add to this file.

export type Direction = 'up' | 'down'

/** Text that a tool would have replaced or understood, and that must not run as it stands. */
export interface Unsupported {
  pattern: RegExp
  problem: string
}

/** One way to name a migration's file. */
export interface Naming {
  /** Matches a path within the folder. Its first group is the version: whole numbers, with `.` or `_` between. */
  path: RegExp
  /** The file undoes the migration of its version. */
  undoes?: boolean
  /** The tool has no markers. A file goes one way, and only its statements show whether it can have a transaction. */
  unmarked?: boolean
  /** The tool looks in subfolders, which otherwise hold archives or what modules read. */
  searchesSubfolders?: boolean
  /** Names a new file, where `NUMBER_name.sql` would not fit in. */
  fileName?: (number: string, words: string) => string
  unsupported?: Unsupported
}

/** One way to cut a file into its up and down sections. Each pattern matches a line. */
export interface Markers {
  /** A line that shows a file to be written in this way. */
  sign: RegExp
  /** A first group, if there is one, holds the marker's options. */
  up?: RegExp
  down: RegExp
  /** The markers to write, as messages show them. */
  spelling: Record<Direction, string>
  /** Where it is set, a line with the `sign` must be a marker, and no statement may come before the first. */
  strict?: boolean
  /** Whether a section has a transaction, for each option that its marker may have. */
  options?: Record<string, boolean>
  unsupported?: Unsupported
}

const flyway = (letter: string): RegExp =>
  new RegExp(String.raw`^(?:.*/)?${letter}(\d+(?:[._]\d+)*)(?:__[^/]*)?\.sql$`, 'is')
const FLYWAY: Omit<Naming, 'path'> = {
  fileName: (number, words) => `V${number}__${words}.sql`,
  unmarked: true,
  searchesSubfolders: true,
  unsupported: {
    pattern: /\$\{[\w:.-]+\}/,
    problem: "Flyway's placeholders are not supported. Write the value in.",
  },
}

/** The first that matches counts. */
export const NAMINGS: Naming[] = [
  // golang-migrate and sqlx
  { path: /^(\d+)(?:[_-][^/]*)?\.up\.sql$/is, unmarked: true },
  { path: /^(\d+)(?:[_-][^/]*)?\.down\.sql$/is, unmarked: true, undoes: true },
  // Badger SQL, dbmate, node-pg-migrate, node-sqlite, tern, goose, sql-migrate, sqlx, and Drizzle before 1.0
  { path: /^(\d+)[_.-][^/]+\.sql$/is },
  {
    path: /^(\d+)_[^/]+\.[cm]?[jt]s$/is,
    unsupported: {
      pattern: /\b(?:up|down)\b[\s=:]*(?:async\s*)?(?:function\s*)?(?:\(\s*)?pgm\b/,
      problem: "node-pg-migrate's builder is not supported. Write the migration in SQL, or as up(db).",
    },
  },
  // Prisma, and Drizzle from 1.0
  { path: /^(\d+)(?:_[^/]*)?\/migration\.sql$/is, unmarked: true },
  { path: /^(\d+)(?:_[^/]*)?\/down\.sql$/is, unmarked: true, undoes: true },
  { path: flyway('V'), ...FLYWAY },
  { path: flyway('U'), ...FLYWAY, undoes: true },
]

/** Paths that no naming matches, but that look as if they were meant to run. Any other file is left alone. */
export const UNSUPPORTED_PATHS: (Unsupported & Pick<Naming, 'searchesSubfolders'>)[] = [
  {
    pattern: /(?:^|\/)R__[^/]*\.sql$/s,
    problem:
      "is one of Flyway's repeatable migrations (R__), which are not supported. Give it a version, or move it.",
    searchesSubfolders: true,
  },
  {
    pattern: /(?:^|\/)B\d[\d._]*__[^/]*\.sql$/s,
    problem: "is one of Flyway's baseline migrations, which are not supported. Make it a V file, or move it.",
    searchesSubfolders: true,
  },
  {
    pattern: /(?:^|\/)(?:before|after)[A-Z][^/]*\.sql$/s,
    problem: "is one of Flyway's callbacks, which are not supported. Move it, and run it as a script.",
    searchesSubfolders: true,
  },
  {
    pattern: /(?:^|\/)[VU]\d[^/]*\.sql\.conf$/s,
    problem:
      'holds settings for Flyway, which are not read. Move it. To do without a transaction, start the SQL with "-- no-transaction".',
    searchesSubfolders: true,
  },
  {
    pattern: /^(?:\d+_|V\d)[^/]*\.(?:go|java|kt)$/s,
    problem: 'is a migration in a language that cannot be run here. Write it in SQL, or as a module.',
  },
  {
    pattern: /^[^/]+\/(?:migration|up)\.sql$/is,
    problem: 'is not named like a migration. Rename it to NUMBER_name/migration.sql, or move it.',
  },
  {
    pattern: /^[^/]*\.sql(?:\.txt)?$|^\d[^/]*\.[cm]?[jt]s$/is,
    problem: 'is not named like a migration. Rename it to NUMBER_name.sql, or move it.',
  },
]

/** For a file that has no marker at all, too. */
export const OWN_SPELLING = { up: '-- migrate:up', down: '-- migrate:down' }

/** The first whose sign a file has counts. */
export const MARKERS: Markers[] = [
  // Badger SQL and dbmate
  {
    sign: /^\s*--\s*migrate\s*:/i,
    up: /^\s*--\s*migrate\s*:\s*up(?!\S)(.*)/i,
    down: /^\s*--\s*migrate\s*:\s*down(?!\S)(.*)/i,
    spelling: OWN_SPELLING,
    strict: true,
    options: { 'transaction:false': false, 'transaction:true': true },
  },
  // goose
  {
    sign: /^\s*--\s*(?:\+goose\b|goose\s+(?:up|down)\s*$)/i,
    up: /^\s*--\s*\+goose\s+up(?!\S)(.*)/i,
    down: /^\s*--\s*\+goose\s+down(?!\S)(.*)/i,
    spelling: { up: '-- +goose Up', down: '-- +goose Down' },
    strict: true,
    unsupported: {
      pattern: /^[ \t]*--\s*\+goose\s+envsub\s+on/im,
      problem: "goose's substitution of variables is not supported. Write the values in, or use a module.",
    },
  },
  // sql-migrate
  {
    sign: /^\s*--\s*(?:\+migrate\b|migrate\s+(?:up|down)\s*(?:notransaction\s*)?$)/i,
    up: /^\s*--\s*\+migrate\s+up(?!\S)(.*)/i,
    down: /^\s*--\s*\+migrate\s+down(?!\S)(.*)/i,
    spelling: { up: '-- +migrate Up', down: '-- +migrate Down' },
    strict: true,
    options: { notransaction: false },
  },
  // tern
  {
    sign: /^\s*-{2,}\s*(?:create\s+above\s*\/\s*drop\s+below|tern:)/i,
    down: /^\s*-{2,}\s*create\s+above\s*\/\s*drop\s+below/i,
    spelling: { up: 'up', down: '---- create above / drop below ----' },
    unsupported: {
      pattern: /\{\{-?\s*(?:\.[A-Za-z]|(?:template|env|if|range|with|install_snapshot)\s)/,
      problem: "tern's templates are not supported. Write the text in.",
    },
  },
  // node-pg-migrate
  {
    sign: /^\s*--[\s-]*(?:up\s+migration|down\s+migration\W*$)/i,
    up: /^\s*--[\s-]*up\s+migration/i,
    down: /^\s*--[\s-]*down\s+migration/i,
    spelling: { up: '-- Up Migration', down: '-- Down Migration' },
  },
  // node-sqlite
  {
    sign: /^\s*--[\s-]*(?:(?:up|down)[\s-]*$|up\s*[:(])/i,
    up: /^\s*--[\s-]*up(?:[\s-]*$|\s*[:(])/i,
    down: /^\s*--[\s-]*down\b/i,
    spelling: { up: '-- Up', down: '-- Down' },
  },
]

/** A line that seems to start a down section, in a way that the file's own markers do not explain. */
export const STRAY_DOWN =
  /^\s*(?:--|#)[^\w\n]*(?:(?:(?:goose|migrate)\W+)?(?:downs?|undo|rollback|revert)(?:\s+(?:migration|notransaction))?\W*$|down\s*(?:migration\b|[:(])|create\s+above\b)/i

/** Lines that may stand in any file. */
export const DIRECTIVES: {
  line: RegExp
  effect: 'no transaction in the file' | 'no transaction in the section' | 'ends a statement' | 'none'
}[] = [
  { line: /^\s*--\s*\+goose\s+no\s+transaction\s*$/i, effect: 'no transaction in the file' },
  // sqlx
  { line: /^\s*--\s*no-transaction\s*$/i, effect: 'no transaction in the file' },
  { line: /^\s*-{2,}\s*tern:\s*disable-tx\b/i, effect: 'no transaction in the section' },
  // The end of a routine is found without these, so what stands between them may be several statements.
  { line: /^\s*--\s*\+(?:goose|migrate)\s+statement(?:begin|end)\s*$/i, effect: 'ends a statement' },
  { line: /^\s*--\s*\+goose\s+envsub\s+off\s*$/i, effect: 'none' },
  // A rule of dashes, which not every database reads as a comment.
  { line: /^\s*-{3,}\s*$/, effect: 'none' },
]

/** Drizzle ends a statement so, also on the statement's own line. */
export const BREAKPOINT = /--> statement-breakpoint/g
