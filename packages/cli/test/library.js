// A small library's database, with what makes a dump hard to read back.
import { connect } from '@badger-sql/core'

const TYPES = {
  sqlite: { key: 'INTEGER PRIMARY KEY AUTOINCREMENT', bytes: 'BLOB', time: 'DATETIME', options: '' },
  postgres: { key: 'serial PRIMARY KEY', bytes: 'bytea', time: 'timestamptz', options: '' },
  mysql: {
    key: 'INTEGER AUTO_INCREMENT PRIMARY KEY',
    bytes: 'BLOB',
    time: 'TIMESTAMP NULL',
    options: 'CHARSET utf8mb4',
  },
}

const TRIGGER_BODY = "BEGIN INSERT INTO log VALUES ('added;'); INSERT INTO log VALUES ('é'); END"
const TRIGGER = 'CREATE TRIGGER noted AFTER INSERT ON authors FOR EACH ROW'
const EXTRAS = {
  sqlite: `${TRIGGER} ${TRIGGER_BODY};
    CREATE VIRTUAL TABLE search USING fts5(words); INSERT INTO search VALUES ('wild wood'); ANALYZE`,
  postgres: `CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ ${TRIGGER_BODY.replace('END', 'RETURN NEW; END')} $$;
    ${TRIGGER} EXECUTE FUNCTION note();
    CREATE FUNCTION twice(n integer) RETURNS integer BEGIN ATOMIC SELECT 1; SELECT n * 2; END`,
  mysql: `${TRIGGER} ${TRIGGER_BODY}`,
}

const TITLES = [
  "It's; -- not /* a comment",
  'back\\slash\ttab\nline\r\nend',
  '\\.',
  '獾 🦡 é ? :a <b> $$',
  '',
]

/** Fills an empty database, and gives its URL. */
export async function createLibrary(url, family) {
  const { key, bytes, time, options } = TYPES[family]
  const db = connect(url)
  await db.script(`
    CREATE TABLE authors (id ${key}, name VARCHAR(40) NOT NULL, mentor_id INTEGER,
      FOREIGN KEY (mentor_id) REFERENCES authors (id)) ${options};
    CREATE TABLE books (id ${key}, author_id INTEGER NOT NULL, title VARCHAR(80) NOT NULL, price DECIMAL(6,2),
      cover ${bytes}, added ${time}, copies INTEGER NOT NULL DEFAULT 1,
      pages INTEGER GENERATED ALWAYS AS (copies * 100) STORED, FOREIGN KEY (author_id) REFERENCES authors (id)) ${options};
    CREATE TABLE shelves (code VARCHAR(9) PRIMARY KEY) ${options};
    CREATE TABLE placings (book_id INTEGER NOT NULL, shelf_code VARCHAR(9) NOT NULL, PRIMARY KEY (book_id, shelf_code),
      FOREIGN KEY (book_id) REFERENCES books (id), FOREIGN KEY (shelf_code) REFERENCES shelves (code)) ${options};
    CREATE TABLE log (entry VARCHAR(20)) ${options};
    CREATE VIEW prices AS SELECT id, price FROM books;
    ${EXTRAS[family]};
    INSERT INTO authors (name, mentor_id) VALUES ('Badger', NULL), ('Mole', 1);
    INSERT INTO shelves VALUES ('top')`)
  const cover = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))
  const first = { price: '0.99', cover, added: new Date('2024-02-29T23:30:00Z') }
  await (
    await db.table('books')
  ).insertAll(TITLES.map((title, at) => ({ author_id: 1, title, ...(at === 0 && first) })))
  await db.run("INSERT INTO placings VALUES (2, 'top')")
  await db.disconnect()
  return url
}
