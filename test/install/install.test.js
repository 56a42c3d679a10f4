import { execFileSync } from 'node:child_process'
import { readFileSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest'
import { manifestOf, packages, root } from '../../scripts/packages.js'
import { startServers } from '../servers/index.js'
import { PNPM, Project } from './project.js'

// npm may have to compile better-sqlite3.
vi.setConfig({ testTimeout: 1_200_000, hookTimeout: 1_200_000 })

const DRIVERS = {
  sqlite: 'better-sqlite3',
  postgres: 'pg',
  mysql: 'mysql2',
  mariadb: 'mariadb',
  sqljs: 'sql.js',
}
const WORK = `
async function main() {
  const tables = { notes: { columns: 'id:integer text:text:required' } } as const
  const db = connect({ database: process.argv[2], tables, ...extra })
  await db.run('CREATE TABLE notes (id integer PRIMARY KEY, text varchar(20))')
  const notes = await db.table('notes')
  await notes.insert({ id: 1, text: 'hello' })
  for await (const note of notes.fetchStream()) console.log(note.text.toUpperCase())
  await db.disconnect()
}
void main()`
const JS_WORK = WORK.replace(' as const', '')
const esm = (from = '@badger-sql/core') => `import { connect } from '${from}'\nconst extra = {}\n${JS_WORK}`
const cjs = (from = '@badger-sql/core') =>
  `const { connect } = require('${from}')\nconst extra = {}\n${JS_WORK}`

const store = new Project()
const tarball = name =>
  join(store.folder, `badger-sql-${name}-${manifestOf(join(root, 'packages', name)).version}.tgz`)
const tarballsFor = engine => ['core', 'utils', 'dialects', `engine-${engine}`].map(tarball)
const typesOfNode = `@types/node@${manifestOf(root).devDependencies['@types/node']}`
let servers

function databaseFor(engine) {
  if (engine === 'sqljs') return 'sqljs:memory'
  return servers.targets.find(target => target.name === engine).createDatabase()
}

async function checkTypes(project, from, entries, resolution) {
  // SQLite's driver is not compiled in these projects, so its engine is checked without being loaded.
  const kindOf = entry => (entry.endsWith('engine-sqlite') ? 'export type' : 'export')
  const imports = entries
    .map((entry, index) => `${kindOf(entry)} * as entry${index} from '${entry}'`)
    .join('\n')
  const misuse = `// @ts-expect-error\nconst misuse = () => connect({ tables: { t: { columns: 'a:text' } } }).table('t').then(t => t.insert({ b: 1 }))`
  project.write(
    'typed.mts',
    `import { connect } from '${from}'\n${imports}\nconst extra = {}\n${WORK}\n${misuse}`,
  )
  const module = resolution === 'bundler' ? 'esnext' : 'nodenext'
  await project.tool(
    'tsc',
    ...`typed.mts --strict --target es2022 --types node --skipLibCheck false --module ${module} --moduleResolution ${resolution}`.split(
      ' ',
    ),
  )
  expect(await project.run(process.execPath, 'typed.mjs', await databaseFor('postgres'))).toBe('HELLO')
}

beforeAll(async () => {
  servers = await startServers('sqlite,postgres,mysql,mariadb')
  for (const { folder } of packages)
    await store.run(...PNPM, '--dir', folder, 'pack', '--pack-destination', store.folder)
})
afterAll(() => servers?.stop())

describe.each(packages)('the tarball of $name', ({ name, entries, manifest }) => {
  it('has its README, licence and source maps, and no tests', async () => {
    const files = (await store.run('tar', '-tzf', tarball(name)))
      .split('\n')
      .map(file => file.slice('package/'.length))
    expect(files.filter(file => !file.startsWith('dist/')).sort()).toEqual([
      'LICENSE',
      'README.md',
      ...Object.values(manifest.bin ?? {}),
      'package.json',
    ])
    expect(files.filter(file => file.includes('.test.'))).toEqual([])
    expect(files.filter(file => /^dist\/.*\.js$/.test(file) && !files.includes(`${file}.map`))).toEqual([])
  })

  it('passes publint', async () => {
    expect(await store.tool('publint', 'run', '--strict', tarball(name))).not.toMatch(/Errors:|Warnings:/)
  })

  it.runIf(entries.length > 0)('passes attw', async () => {
    expect(await store.tool('attw', '--profile', 'esm-only', tarball(name))).toContain(entries[0].specifier)
  })
})

describe('core and one engine, with npm', () => {
  it.each(Object.keys(DRIVERS))('%s brings its own driver and no other', async engine => {
    const project = new Project()
    await project.run('npm', 'install', ...tarballsFor(engine))
    expect(project.installed().filter(name => Object.values(DRIVERS).includes(name))).toEqual([
      DRIVERS[engine],
    ])
    expect(await project.node('app.mjs', esm(), await databaseFor(engine))).toBe('HELLO')
    expect(await project.node('app.cjs', cjs(), await databaseFor(engine))).toBe('HELLO')
    const other = engine === 'mysql' ? 'postgres' : 'mysql'
    await expect(project.run(process.execPath, 'app.mjs', `${other}://app`)).rejects.toThrow(
      `npm install @badger-sql/engine-${other}`,
    )
  })
})

it.skipIf(process.getBuiltinModule('node:sqlite'))(
  'node-sqlite says what to do on a Node that lacks it',
  async () => {
    const project = new Project()
    await project.run('npm', 'install', ...tarballsFor('node-sqlite'))
    await expect(project.node('app.mjs', esm(), 'sqlite:memory')).rejects.toThrow(
      /EngineDriverError.*Node 22\.16 or later/,
    )
  },
)

describe('every package together, with npm', () => {
  const project = new Project()
  const chosen = packages.filter(({ name }) => name !== 'conformance')
  beforeAll(() =>
    project.run(
      'npm',
      'install',
      '--ignore-scripts',
      typesOfNode,
      ...chosen.map(({ name }) => tarball(name)),
    ),
  )

  it.each(['nodenext', 'bundler'])('type-checks under %s resolution, libraries included', resolution =>
    checkTypes(
      project,
      '@badger-sql/core',
      chosen.flatMap(({ entries }) => entries.map(entry => entry.specifier)),
      resolution,
    ),
  )

  it.each(['esm', 'cjs'])('runs from an esbuild bundle (%s), with the adapter passed in', async format => {
    project.write(
      'entry.mjs',
      `import { connect } from '@badger-sql/core'\nimport engine from '@badger-sql/engine-postgres'\nconst extra = { engine }\n${JS_WORK}`,
    )
    const file = format === 'esm' ? 'bundle.mjs' : 'bundle.cjs'
    // pg is CommonJS, so in an ES module bundle it needs a `require` for Node's own modules.
    const banner =
      format === 'esm'
        ? [
            '--banner:js=import { createRequire as make } from "node:module"; const require = make(import.meta.url);',
          ]
        : []
    await project.tool(
      'esbuild',
      'entry.mjs',
      '--bundle',
      '--platform=node',
      `--format=${format}`,
      `--outfile=${file}`,
      ...banner,
    )
    const empty = new Project()
    renameSync(join(project.folder, file), join(empty.folder, file))
    expect(await empty.run(process.execPath, file, await databaseFor('postgres'))).toBe('HELLO')
  })

  it('has the badger-sql command', () => checkCommand(project))
})

async function checkCommand(project) {
  const command = ['npx', '--no', '--', 'badger-sql']
  const database = ['--database', await databaseFor('postgres')]
  project.write('notes.sql', "CREATE TABLE notes (text varchar(20)); INSERT INTO notes VALUES ('hello')")
  await project.run(...command, 'run', 'notes.sql', ...database)
  expect(
    JSON.parse(
      await project.run(...command, 'query', 'SELECT * FROM notes', '--format', 'json', ...database),
    ),
  ).toEqual([{ text: 'hello' }])
}

it.each(['sqlite', 'postgres'])('core and %s install with pnpm', async engine => {
  const project = new Project()
  // Until they are published, pnpm must be told where the packages that core and the engine need are.
  const overrides = ['utils', 'dialects'].map(name => `  '@badger-sql/${name}': file:${tarball(name)}`)
  project.write(
    'pnpm-workspace.yaml',
    ['onlyBuiltDependencies: [better-sqlite3]', 'overrides:', ...overrides].join('\n'),
  )
  await project.run(...PNPM, 'add', tarball('core'), tarball(`engine-${engine}`))
  expect(project.installed().filter(name => Object.values(DRIVERS).includes(name))).toEqual([DRIVERS[engine]])
  expect(await project.node('app.mjs', esm(), await databaseFor(engine))).toBe('HELLO')
  expect(await project.node('app.cjs', cjs(), await databaseFor(engine))).toBe('HELLO')
})

it('a plugin installs beside core, is found by name, and passes the published suite', async () => {
  const project = new Project({ type: 'module' })
  await store.run(
    ...PNPM,
    '--dir',
    join(root, 'examples/engine-pglite'),
    'pack',
    '--out',
    join(project.folder, 'plugin.tgz'),
  )
  const vitest = `vitest@${manifestOf(root).devDependencies.vitest}`
  await project.run(
    'npm',
    'install',
    './plugin.tgz',
    vitest,
    ...['core', 'utils', 'dialects', 'conformance'].map(tarball),
  )
  expect(await project.node('app.mjs', esm(), 'PGlite:memory')).toBe('HELLO')
  project.write('engine.test.js', readFileSync(join(root, 'examples/engine-pglite/test/pglite.test.js')))
  const report = JSON.parse(await project.run('npx', '--no', 'vitest', 'run', '--reporter=json'))
  expect(report.numFailedTests).toBe(0)
  expect(report.numPassedTests).toBeGreaterThan(400)
})

it('utils installs alone', async () => {
  const project = new Project()
  await project.run('npm', 'install', tarball('utils'))
  expect(project.installed()).toEqual(['@badger-sql/utils', '@noble/hashes', 'pluralize'])
  const program = `import { inflect } from '@badger-sql/utils'
    import { File } from '@badger-sql/utils/fs'
    console.log(File('note.txt').write(inflect(2, 'mouse')).read())`
  expect(await project.node('app.mjs', program)).toBe('2 mice')
})

describe('the repository, by its git URL', () => {
  // What is installed is the last commit, not the working tree.
  const url = `git+${pathToFileURL(root).href.replace(/\/$/, '')}`
  const drivers = /^npm install git\+\S+ (pg .*?)\s*(?:#.*)?$/m
    .exec(readFileSync(join(root, 'README.md'), 'utf8'))[1]
    .split(' ')

  it('installs with npm, as the README says', async () => {
    const project = new Project()
    await project.run('npm', 'install', url, ...drivers, typesOfNode)
    expect(project.installed().filter(name => Object.values(DRIVERS).includes(name))).toEqual(['pg'])
    expect(await project.node('app.mjs', esm('badger-sql'), await databaseFor('postgres'))).toBe('HELLO')
    expect(await project.node('app.cjs', cjs('badger-sql'), await databaseFor('postgres'))).toBe('HELLO')
    await expect(project.run(process.execPath, 'app.mjs', 'mysql://app')).rejects.toThrow(
      'npm install mysql2',
    )
    const entries = [
      'engine',
      'migrate',
      'utils',
      'utils/fs',
      'dialects/postgres',
      'collection',
      'collection/server',
      'engine-postgres',
    ]
    await checkTypes(
      project,
      'badger-sql',
      entries.map(entry => `badger-sql/${entry}`),
      'nodenext',
    )
    await checkCommand(project)
  })

  it('installs with pnpm, under the name of core', async () => {
    const project = new Project()
    const commit = execFileSync('git', ['rev-parse', 'HEAD'], { cwd: root, encoding: 'utf8' }).trim()
    project.write('pnpm-workspace.yaml', `onlyBuiltDependencies: ['badger-sql@${url}#${commit}']`)
    await project.run(...PNPM, 'add', `@badger-sql/core@${url}`, ...drivers)
    expect(await project.node('app.mjs', esm(), await databaseFor('postgres'))).toBe('HELLO')
  })
})
