// The packed packages on runtimes other than the Node that builds them.
import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest'
import { manifestOf, packages, root } from '../../scripts/packages.js'
import { installedPackage } from '../servers/builds.js'
import { startServers } from '../servers/index.js'
import { PNPM, Project } from './project.js'

vi.setConfig({ testTimeout: 1_200_000, hookTimeout: 1_200_000 })

const NODE = 'nodejs=24'
const NEWEST_SQLITE = 'better-sqlite3@13.2.0'
const OTHERS = [NEWEST_SQLITE, 'bun@1.5.0', 'deno@2.9.6', `vitest@${manifestOf(root).devDependencies.vitest}`]
const FAMILIES = {
  sqlite: 'sqlite',
  'node-sqlite': 'sqlite',
  postgres: 'postgres',
  mysql: 'mysql',
  mariadb: 'mysql',
}
const ENGINES = [...Object.keys(FAMILIES), 'sqljs']

const store = new Project()
let node, servers, project

const tarballs = names =>
  names.map(name =>
    join(
      store.folder,
      readdirSync(store.folder).find(file => new RegExp(`^badger-sql-${name}-\\d`).test(file)),
    ),
  )

async function databaseFor(engine) {
  if (engine === 'sqljs') return 'sqljs:memory'
  const target = servers.targets.find(({ name }) => name === engine.replace('node-', ''))
  return (await target.createDatabase()).replace(/^\w+/, engine)
}

async function projectWith(names, others = []) {
  const made = new Project({ type: 'module', allowScripts: { bun: true, deno: true } }, node)
  cpSync(join(import.meta.dirname, 'programs'), made.folder, { recursive: true })
  await made.run('npm', 'install', ...others, ...tarballs(['core', 'utils', 'dialects', ...names]))
  return made
}

beforeAll(async () => {
  node = join(installedPackage(NODE), 'bin')
  servers = await startServers('sqlite,postgres,mysql,mariadb')
  await store.run(
    ...PNPM,
    '--dir',
    root,
    ...packages.map(({ manifest }) => `--filter=${manifest.name}`),
    'pack',
    '--pack-destination',
    store.folder,
  )
  project = await projectWith(['conformance', ...ENGINES.map(engine => `engine-${engine}`)], OTHERS)
})
afterAll(() => servers?.stop())

describe('Node 24', () => {
  it("passes the conformance suite on every engine, with the project's own better-sqlite3 13", async () => {
    expect(await project.run('node', '--version')).toMatch(/^v24\./)
    const copies = JSON.parse(await project.run('npm', 'query', '#better-sqlite3'))
    expect(copies.map(({ version }) => version)).toEqual(['13.2.0'])
    for (const [engine, family] of Object.entries(FAMILIES)) {
      project.write(
        `${engine}.test.js`,
        `import { conformance, presets } from '@badger-sql/conformance'
        conformance({ name: '${engine}', connection: ${JSON.stringify(await databaseFor(engine))}, native: presets.${family} })`,
      )
    }
    const reporters = ['--reporter=dot', '--reporter=json', '--outputFile.json=report.json']
    await project.run('npx', '--no', 'vitest', 'run', '--maxWorkers=3', ...reporters)
    const { testResults } = JSON.parse(readFileSync(join(project.folder, 'report.json'), 'utf8'))
    expect(testResults).toHaveLength(Object.keys(FAMILIES).length)
    for (const { status, assertionResults } of testResults) {
      expect(status).toBe('passed')
      expect(assertionResults.filter(test => test.status === 'passed').length).toBeGreaterThan(400)
    }
  })

  it('serves sqlite: and file: with node-sqlite, where that is the only engine', async () => {
    const alone = await projectWith(['engine-node-sqlite'])
    expect(alone.installed().filter(name => !name.startsWith('@badger-sql/'))).toEqual([
      '@noble/hashes',
      'pluralize',
    ])
    expect(await alone.run('node', 'tour.mjs', 'sqlite:memory')).toBe('done')
    expect(await alone.run('node', 'node-sqlite.mjs')).toBe('done')
  })

  it('does so too where engine-sqlite lacks its driver, as in the all-in-one package', async () => {
    const both = await projectWith(['engine-node-sqlite', 'engine-sqlite'], [NEWEST_SQLITE])
    rmSync(join(both.folder, 'node_modules/better-sqlite3'), { recursive: true })
    expect(await both.run('node', 'tour.mjs', 'sqlite:memory')).toBe('done')
  })
})

describe.each([
  { name: 'Bun', command: ['bun', 'run'] },
  { name: 'Deno', command: ['deno', 'run', '--allow-all'] },
])('$name', ({ command: [program, ...args] }) => {
  it.each(ENGINES)('runs a program on %s', async engine => {
    Object.assign(project.env, { DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1' })
    const path = join(project.folder, 'node_modules/.bin', program)
    expect(await project.run(path, ...args, 'tour.mjs', await databaseFor(engine))).toBe('done')
  })
})
