/** SQLite's result codes, from 1. */
const PRIMARY =
  `ERROR INTERNAL PERM ABORT BUSY LOCKED NOMEM READONLY INTERRUPT IOERR CORRUPT NOTFOUND FULL CANTOPEN
  PROTOCOL EMPTY SCHEMA TOOBIG CONSTRAINT MISMATCH MISUSE NOLFS AUTH FORMAT RANGE NOTADB`.split(/\s+/)
/** The extended codes that a program may act on, from 1. They stand in the second byte. */
const EXTENDED: Record<string, string[] | undefined> = {
  BUSY: ['RECOVERY', 'SNAPSHOT', 'TIMEOUT'],
  CONSTRAINT:
    'CHECK COMMITHOOK FOREIGNKEY FUNCTION NOTNULL PRIMARYKEY TRIGGER UNIQUE VTAB ROWID PINNED DATATYPE'.split(
      ' ',
    ),
}

function named(error: unknown): unknown {
  const { errcode = 0 } = Object(error) as { errcode?: number }
  const primary = PRIMARY[(errcode & 0xff) - 1]
  if (!primary) return error
  const extended = EXTENDED[primary]?.[(errcode >> 8) - 1]
  return Object.assign(error as Error, { code: `SQLITE_${primary}${extended ? `_${extended}` : ''}` })
}

/** Node gives every error one code, and SQLite's as a number. This gives it SQLite's name, as other drivers do. */
export function withSqliteCodes<T>(work: () => T): T {
  try {
    return work()
  } catch (error) {
    throw named(error)
  }
}
