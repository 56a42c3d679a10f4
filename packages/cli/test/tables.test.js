import { connect } from '@badger-sql/core'
import { eachTarget } from '@badger-sql/test/targets'
import { join } from 'node:path'
import ts from 'typescript'
import { expect, it, onTestFinished } from 'vitest'
import { createLibrary } from './library.js'
import { project } from './project.js'

const CONFIG = `
  import { tables } from './tables.js'
  export default {
    tables,
    queries: { titles: 'SELECT title FROM books WHERE author_id = ?', names: 'SELECT name FROM authors' },
  }`

const PROGRAM = `
  import { connect, type RowOf } from '@badger-sql/core'
  import { tables } from './tables.js'

  const db = connect({ database: 'sqlite:memory', tables })
  const books = await db.table('books')
  const book = await books.oneRecord({ id: 1 })
  const author = await book.author
  export const title: string = (await author.books)[0].title
  export const price: RowOf<typeof tables.books>['price'] = '0.99'
  export const copies: number = book.copies
  await books.insert({ author_id: 1, title })
  // @ts-expect-error It may be null.
  export const added: Date = book.added
  // @ts-expect-error A book needs its title.
  await books.insert({ author_id: 1 })
  // @ts-expect-error The database computes it.
  await books.update({ pages: 1 }, { id: 1 })`

const ODD_NAMES = [
  '__proto__',
  'a b:id',
  "it\\'s",
  '*/ `${x}` "',
  'line\nbreak\u2028',
  'dot.ted',
  '2024',
  'update',
]

const OPTIONS = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  module: ts.ModuleKind.NodeNext,
  types: ['node'],
}
const host = ts.createCompilerHost(OPTIONS)
const parsed = new Map()
const getSourceFile = (name, ...rest) =>
  parsed.get(name) ?? parsed.set(name, host.getSourceFile(name, ...rest)).get(name)

function typeErrors(file) {
  const program = ts.createProgram([file], OPTIONS, { ...host, getSourceFile })
  return ts
    .getPreEmitDiagnostics(program)
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))
}

function open(config) {
  const db = connect(config)
  onTestFinished(() => db.disconnect())
  return db
}

eachTarget(target => {
  const library = async () => createLibrary(await target.createDatabase(), target.family)

  it('writes definitions that type-check, pass check and follow the foreign keys', async () => {
    const database = await library()
    const { cli, folder } = project({ 'db.ts': CONFIG, 'program.ts': PROGRAM }, database)
    expect(await cli('tables', '--out', 'tables.ts')).toMatchObject({ code: 0, stdout: '' })
    expect(typeErrors(join(folder, 'program.ts'))).toEqual([])
    expect(await cli('check', '--config', 'db.ts')).toMatchObject({ code: 0, stdout: '' })

    const { tables } = await import(join(folder, 'tables.ts'))
    expect(tables.authors.relations).toEqual({
      mentor: 'mentor_id ~> authors.id',
      authors: 'id => authors.mentor_id',
      books: 'id => books.author_id',
    })
    expect(tables.prices.columns).toEqual({ id: 'integer:readonly', price: 'decimal:readonly' })
    const db = open({ database, tables })
    await expect((await db.table('books')).update({ copies: null })).rejects.toThrow(
      '"copies" column cannot be null',
    )
    const badger = await (await db.table('authors')).oneRecord({ name: 'Badger' })
    const books = await badger.books
    expect(books.map(book => book.id)).toEqual([1, 2, 3, 4, 5])
    expect((await books[1].shelves).map(shelf => shelf.code)).toEqual(['top'])
  })

  it('follows a foreign key of several columns', async () => {
    const database = await target.createDatabase()
    await open(database).script(`
      CREATE TABLE teams (site integer, code integer, PRIMARY KEY (site, code));
      CREATE TABLE players (id integer PRIMARY KEY, site integer NOT NULL, team_code integer NOT NULL,
        FOREIGN KEY (site, team_code) REFERENCES teams (site, code));
      INSERT INTO teams VALUES (1, 7), (2, 7); INSERT INTO players VALUES (5, 2, 7)`)
    const { cli, folder } = project({}, database)
    await cli('tables', '--out', 'tables.ts')
    const db = open({ database, tables: (await import(join(folder, 'tables.ts'))).tables })
    const teams = await (await db.table('teams')).fetchAll({}, { order: 'site', with: 'players.team' })
    expect(teams).toMatchObject([{ players: [] }, { players: [{ id: 5, team: { site: 2, code: 7 } }] }])
  })

  it('has check name the table and the query that a renamed column breaks', async () => {
    const database = await library()
    const { cli, write } = project({ 'db.ts': CONFIG }, database)
    write({ 'tables.ts': (await cli('tables')).stdout })
    const rename =
      target.family === 'mysql' ? 'CHANGE title heading VARCHAR(80) NOT NULL' : 'RENAME title TO heading'
    await open(database).run(`ALTER TABLE books ${rename}`)

    const { code, stdout, stderr } = await cli('check', '--config', 'db.ts')
    expect(stdout.trimEnd().split('\n')).toEqual([
      'The books table has no column "title" in the database.',
      expect.stringContaining('The books table does not define "heading"'),
      expect.stringMatching(/^The "titles" query fails: .*title/),
    ])
    expect(stderr).toMatch(/^3 mismatches in \d tables and 2 queries/)
    expect(code).toBe(1)
  })

  it('keeps any name a name', async () => {
    const database = await target.createDatabase()
    const setUp = open(database)
    const quoted = ODD_NAMES.map(name => setUp.dialect.quoteName(name))
    const options = target.family === 'mysql' ? 'CHARSET utf8mb4' : ''
    for (const [at, name] of quoted.entries()) {
      const parent = at > 0 ? `, FOREIGN KEY (${name}) REFERENCES ${quoted[at - 1]} (${quoted[at - 1]})` : ''
      await setUp.script(
        `CREATE TABLE ${name} (${name} INTEGER PRIMARY KEY${parent}) ${options}; INSERT INTO ${name} VALUES (7)`,
      )
    }
    const { cli, folder, write } = project(
      { 'db.js': "import { tables } from './tables.js'\nexport default { tables }" },
      database,
    )
    write({
      'typed.ts': `${(await cli('tables')).stdout}\nimport { connect } from '@badger-sql/core'\nconnect({ tables })`,
    })
    expect(typeErrors(join(folder, 'typed.ts'))).toEqual([])
    await cli('tables', '--out', 'tables.js')
    expect(await cli('check', '--config', 'db.js')).toMatchObject({ code: 0, stdout: '' })

    const { tables } = await import(join(folder, 'tables.js'))
    const db = open({ database, tables })
    expect(Object.keys(tables).sort()).toEqual([...ODD_NAMES].sort())
    for (const [at, name] of ODD_NAMES.entries()) {
      const record = await (await db.table(name)).oneRecord({ [name]: 7 })
      const related = []
      for (const relation of Object.keys(tables[name].relations))
        related.push(Object.entries((await record.relation(relation)).toJSON()))
      const neighbours = [ODD_NAMES[at - 1], ODD_NAMES[at + 1]].filter(Boolean)
      expect(related.sort()).toEqual(neighbours.map(neighbour => [[neighbour, 7]]).sort())
    }
  })
})

eachTarget(
  target =>
    it('writes the format of a column that another program has filled with times', async () => {
      const url = await target.createDatabase()
      const db = connect(url)
      onTestFinished(() => db.disconnect())
      await db.script(`CREATE TABLE visits (a datetime, b datetime, c datetime, d datetime, e datetime, f integer);
        INSERT INTO visits VALUES ('2024-05-01T08:00:00.000Z', 1714550400000, 1714550400, '2024-05-01 08:00:00', NULL, 1714550400)`)
      const { stdout } = await project({}, url).cli('tables')
      expect([...stdout.matchAll(/^ +[a-f]: '(.*)'/gm)].map(([, flags]) => flags)).toEqual([
        ...['datetime:format=iso', 'datetime:format=ms', 'datetime:format=seconds'],
        ...['datetime', 'datetime', 'integer'],
      ])
    }),
  target => target.family === 'sqlite',
)
