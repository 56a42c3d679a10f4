import { connect, QueryError, SQLParseError, TransactionError, ValueError } from '@badger-sql/core'
import { eachTarget } from '@badger-sql/test/targets'
import * as mariadb from 'mariadb'
import mysql from 'mysql2/promise'
import { gzipSync } from 'node:zlib'
import pg from 'pg'
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest'

const TEXT = `-- Notes; ${'é🦡'.repeat(2000)}
INSERT INTO notes VALUES (1, 'café; 🦡');
/* two; */ INSERT INTO notes
  VALUES (2, '獾 -- so') -- no final semicolon
`
const utf16 = text => Buffer.from(text, 'utf16le')
const SAVED_AS = {
  'UTF-8': text => Buffer.from(text),
  'UTF-8 with a BOM': text => Buffer.from(`\ufeff${text}`),
  CRLF: text => Buffer.from(text.replaceAll('\n', '\r\n')),
  'CR alone': text => Buffer.from(`--\n${text}`.replaceAll('\n', '\r')),
  'UTF-16 LE': text => utf16(`\ufeff${text}`),
  'UTF-16 BE': text => utf16(`\ufeff${text}`).swap16(),
  'UTF-16 without a BOM': text => utf16(text),
  'text that ends in Ctrl-Z': text => Buffer.from(`${text}\x1a`),
}

/** A file that arrives a few bytes at a time, so that every token and character is cut somewhere. */
function trickle(content, size) {
  const bytes = Buffer.from(content)
  return {
    name: 'notes.sql',
    async *stream() {
      for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size)
    },
  }
}
const PADDING = `-- ${'-'.repeat(5000)}\n`

const SETTINGS = {
  sqlite: {
    change: 'PRAGMA foreign_keys = OFF; PRAGMA ignore_check_constraints = ON;',
    read: 'SELECT * FROM pragma_foreign_keys, pragma_ignore_check_constraints',
  },
  postgres: {
    change:
      "SET statement_timeout = 54321; SELECT pg_catalog.set_config('search_path', '', false); SET ROLE pg_monitor;",
    read: "SELECT current_setting('search_path') AS a, current_setting('statement_timeout') AS b, current_user",
  },
  mysql: {
    change:
      "/*!40101 SET sql_mode = '', foreign_key_checks = 0, time_zone = '+05:00', autocommit = 0 */; SET NAMES latin1; USE mysql;",
    read: 'SELECT @@sql_mode, @@foreign_key_checks, @@time_zone, @@autocommit, @@character_set_client, DATABASE()',
  },
}

const OWN_CONNECTION = {
  async postgres(url) {
    const client = new pg.Client(url)
    await client.connect()
    return client
  },
  mysql: url => mysql.createConnection(url),
  mariadb: url => mariadb.createConnection(url),
}

eachTarget(target => {
  let db
  const bodies = () => db.column('SELECT body FROM notes ORDER BY id')
  const failure = promise =>
    promise.then(
      () => expect.unreachable('it should have been refused'),
      error => error,
    )

  beforeAll(async () => {
    db = connect({ database: await target.createDatabase(), pool: { max: 1 } })
    const charset = target.family === 'mysql' ? 'CHARSET utf8mb4' : ''
    await db.run(`CREATE TABLE notes (id INTEGER PRIMARY KEY, body VARCHAR(40)) ${charset}`)
  })
  beforeEach(() => db.run('DELETE FROM notes'))
  afterAll(() => db.disconnect())

  it.each(Object.keys(SAVED_AS))('reads a file saved as %s', async form => {
    for (const source of [SAVED_AS[form](TEXT), trickle(SAVED_AS[form](TEXT), 3)]) {
      await db.run('DELETE FROM notes')
      await db.script(source)
      expect(await bodies()).toEqual(['café; 🦡', '獾 -- so'])
    }
  })

  it('takes a File, and reports its progress', async () => {
    const seen = []
    await db.script(new File([TEXT], 'notes.sql'), { onProgress: progress => seen.push(progress) })
    expect(seen).toEqual([
      { done: 1, statements: 2, line: 2, lines: 5 },
      { done: 2, statements: 2, line: 5, lines: 5 },
    ])
  })

  it.each([
    ['a string', "INSERT INTO notes\nVALUES (2, 'caf\xe9');", 3],
    ['a comment', '\n\n-- caf\xe9', 4],
    ['a character that is cut short', 'SELECT 1; -- \xf0\x9f\xa6', 2],
    ['an encoded surrogate', "SELECT '\xed\xa0\x80'", 2],
  ])('refuses bytes that are not UTF-8 in %s, before anything runs', async (_, text, line) => {
    const bytes = Buffer.from(`CREATE TABLE never (a INTEGER);\n${text}`, 'latin1')
    const error = await failure(db.script(bytes, { name: 'old.sql' }))
    expect(error).toBeInstanceOf(ValueError)
    expect(error.message).toContain(`on line ${line} of old.sql is not valid UTF-8`)
    expect((await db.schema()).tables.map(table => table.name)).not.toContain('never')
  })

  it('names a file that is not SQL text for what it is', async () => {
    await expect(db.script(gzipSync(TEXT))).rejects.toThrow('compressed with gzip')
    await expect(db.script('SELECT 1;\nSELECT \0')).rejects.toThrow('NUL character, as line 2')
  })

  it('refuses a comment that is never closed, which would hide the rest', async () => {
    const error = await failure(db.script("SELECT 1;\n/* oops\nINSERT INTO notes VALUES (1, 'a');"))
    expect(error).toBeInstanceOf(SQLParseError)
    expect(error.message).toMatch(/never closed.\nOn line 2 of the script/)
  })

  it("refuses a command of the database's own client", async () => {
    await expect(db.script('SELECT 1;\n\\connect other\nSELECT 2')).rejects.toThrow(
      /line 2 of the script: \\connect/,
    )
  })

  it('names the file, line and statement that failed', async () => {
    const text = `${PADDING}SELECT 1;\r\n\r\n-- next\r\nINSERT INTO nowhere\r\n  VALUES (1);`
    const error = await failure(db.script(trickle(text, 7)))
    expect(error).toBeInstanceOf(SQLParseError)
    expect(error.stack).toContain('on line 5 of notes.sql: INSERT INTO nowhere VALUES (1)')
  })

  it('keeps a password out of the statement that it shows', async () => {
    const { message } = await failure(db.script("OOPS USER a PASSWORD 'hunter2'"))
    expect(message.split('\n').at(-1)).toBe(
      "In the statement on line 1 of the script: OOPS USER a PASSWORD '***'",
    )
  })

  it('shows an invisible character in the statement that failed', async () => {
    await expect(db.script('SELECT\u00a0\u200b1 2')).rejects.toThrow('SELECT<U+00A0><U+200B>1 2')
  })

  it('tells the END of a CASE from the END of a body', async () => {
    const nested = 'CASE WHEN 1 = 1 THEN CASE WHEN 2 = 2 THEN 1 END END'
    const routine = {
      sqlite: `TRIGGER t AFTER UPDATE ON notes WHEN ${nested} BEGIN SELECT ${nested}; SELECT 2; END`,
      postgres: `PROCEDURE p() BEGIN ATOMIC SELECT ${nested}; SELECT 2; END`,
      mysql: `PROCEDURE p() BEGIN IF 1 THEN DO ${nested}; END IF; CASE 1 WHEN 1 THEN DO 2; END CASE; END`,
    }[target.family]
    await db.script(`CREATE ${routine};\nINSERT INTO notes VALUES (1, 'after');`)
    expect(await bodies()).toEqual(['after'])
  })

  it('follows DELIMITER', async () => {
    const text = `${PADDING}DELIMITER $$\r\nINSERT INTO notes VALUES (1, '$$;')$$\ndelimiter ;\nINSERT INTO notes VALUES (2, 'b');`
    await db.script(trickle(text, 1))
    expect(await bodies()).toEqual(['$$;', 'b'])
  })

  it('stops between statements at its timeout', async () => {
    const onProgress = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30)
    const text = "INSERT INTO notes VALUES (1, 'a');" + 'SELECT 1;'.repeat(500)
    await expect(db.script(text, { timeout: 100, onProgress })).rejects.toThrow('timeout of 100 ms')
    expect(await bodies()).toEqual([])
  })

  describe('settings', () => {
    const { change, read } = SETTINGS[target.family]

    it.each(['', 'OOPS'])('do not outlive a script that ends in "%s"', async ending => {
      const before = await db.one(read)
      const outcome = await db.script(change + ending).catch(error => error)
      expect(outcome instanceof QueryError).toBe(ending !== '')
      expect(await db.one(read)).toEqual(before)
    })

    it.runIf(target.family !== 'sqlite')("are put back on the caller's own connection", async () => {
      const url = await target.createDatabase()
      const dbh = await OWN_CONNECTION[target.engine](url)
      const own = connect({ engine: target.engine, dbh })
      const before = await own.one(read)
      await own.script(change)
      expect(await own.one(read)).toEqual(before)
      await dbh.end()
    })

    it.skipIf(target.family === 'sqlite')('do not reach the rest of a transaction', async () => {
      const before = await db.one(read)
      await db.transaction(async () => {
        await db.script(change.replace(', autocommit = 0', ''))
        expect(await db.one(read)).toEqual(before)
      })
    })

    it.runIf(target.family === 'sqlite')('that a transaction would ignore are refused in one', async () => {
      await expect(db.transaction(() => db.script(change))).rejects.toThrow(TransactionError)
    })
  })

  it.skipIf(target.family === 'sqlite')('refuses text that a declared encoding would garble', async () => {
    const declaration = target.family === 'mysql' ? 'SET NAMES latin1' : "SET client_encoding = 'LATIN1'"
    const text = `${declaration};\nINSERT INTO notes VALUES (1, 'cafe');\n`
    await expect(db.script(`${text}INSERT INTO notes VALUES (2, 'café')`)).rejects.toThrow(
      'on line 3 of the script is Unicode, but line 1 declares another encoding',
    )
    await db.script(text)
    expect(await bodies()).toEqual(['cafe'])
  })

  describe.runIf(target.family === 'postgres')('COPY', () => {
    const COPY = 'COPY public.notes (id, body) FROM stdin;\n'

    it.each(['\n', '\r\n'])('loads its data, with lines that end in %j', async end => {
      const text = `${PADDING}\\restrict abc\n${COPY}1\tit's; /* \\t🦡\n2\t\\N\n3\t\\\\.\n\\.\n${COPY}\\.\nINSERT INTO notes VALUES (4, 'd');\n\\unrestrict abc`
      await db.script(trickle(text.replaceAll('\n', end), 2))
      expect(await bodies()).toEqual(["it's; /* \t🦡", null, '\\.', 'd'])
    })

    it('takes mixed line ends, and keeps a line break that is CSV data', async () => {
      await db.script(`${COPY}1\ta\r\n2\tb\n\\.\nCOPY notes FROM stdin (FORMAT csv);\n3,"c\r\nd"\n\\.`)
      expect(await bodies()).toEqual(['a', 'b', 'c\r\nd'])
    })

    it('names the line of a bad row, and keeps none of a long block', async () => {
      const rows = Array.from({ length: 200_000 }, (_, id) => `${id === 2 ? 'two' : id}\tbody\n`).join('')
      await expect(db.script(trickle(`\n${COPY}${rows}\\.\n`, 65_536))).rejects.toThrow(
        'on line 2 of notes.sql, at its data on line 5',
      )
      expect(await bodies()).toEqual([])
    })

    it('is refused if the file was cut short', async () => {
      await expect(db.script(`${COPY}1\ta\n2\tb`)).rejects.toThrow('cut short')
      expect(await bodies()).toEqual([])
    })
  })

  describe.runIf(target.family === 'mysql')('raw bytes in a dump', () => {
    const dump = values =>
      Buffer.from(
        'DROP TABLE IF EXISTS `files`;\nCREATE TABLE `files` (\n  `name` text,\n  `data` blob\n);\n' +
          `INSERT INTO \`files\` VALUES ${values};`,
        'latin1',
      )

    it('load into a binary column', async () => {
      await db.script(dump("('a,(','\xff\\0\\'\\\\\xc3\xa9\\n\\\xe9'),('b',_binary '\x80')"))
      expect(await db.column('SELECT HEX(data) FROM files ORDER BY name')).toEqual(['FF00275CC3A90AE9', '80'])
    })

    it('are refused in a text column', async () => {
      await expect(db.script(dump("('a','\xff'),\n('caf\xe9','')"))).rejects.toThrow('0xe9 on line 7')
    })
  })
})
