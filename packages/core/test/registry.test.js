import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { ConfigError, connect, EngineDriverError, registerEngine } from '@badger-sql/core'
import { defineEngine, standardDialect } from '@badger-sql/core/engine'
import { afterAll, describe, expect, test } from 'vitest'

const contract = pathToFileURL(createRequire(import.meta.url).resolve('@badger-sql/core/engine'))
const project = mkdtempSync(join(tmpdir(), 'badger-registry-'))
const home = process.cwd()
process.chdir(project)
afterAll(() => {
  process.chdir(home)
  rmSync(project, { recursive: true })
})

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text)
}

function install(name, source) {
  write(`node_modules/${name}/package.json`, JSON.stringify({ name, type: 'module', exports: './index.js' }))
  write(`node_modules/${name}/index.js`, source)
}

const sourceOf = (name, handle) => `
  import { defineEngine } from '${contract}'
  export default defineEngine({ name: '${name}', open: () => ({ handle: '${handle}', acquire() {}, execute() {} }) })`

const named = (name, more) =>
  defineEngine({ name, open: () => ({ handle: name, acquire() {}, execute() {} }), ...more })

function expectRefusal(action, ErrorClass, message) {
  expect(action).toThrow(ErrorClass)
  expect(action).toThrow(message)
}

describe('finding an engine', () => {
  test.each([
    ['postgres', 'pg PostgreSQL POSTGRES'],
    ['mysql', 'MySQL'],
    ['mariadb', 'Maria MariaDB'],
    ['sqlite', 'SQLite sqlite3'],
  ])('%s answers to %s', (name, aliases) => {
    registerEngine(named(name))
    for (const engine of aliases.split(' ')) expect(connect({ engine }).dbh).toBe(name)
  })

  test('a registered engine answers to its own aliases, in any case', () => {
    registerEngine(named('Sett', { aliases: ['burrow'] }))
    expect([connect('sett://app').dbh, connect('BURROW://app').dbh]).toEqual(['Sett', 'Sett'])
  })

  test('the order is registered, then the scoped package, then the plugin', () => {
    install('badger-sql-engine-one', sourceOf('one', 'plugin'))
    install('badger-sql-engine-two', sourceOf('two', 'plugin'))
    install('@badger-sql/engine-two', sourceOf('two', 'scoped'))
    expect([connect('One://app').dbh, connect('two://app').dbh]).toEqual(['plugin', 'scoped'])
    registerEngine(named('two'))
    expect(connect('two://app').dbh).toBe('two')
  })

  test('a missing package gives the install command, and is found once it is installed', () => {
    expectRefusal(() => connect('late://app'), EngineDriverError, 'npm install badger-sql-engine-late')
    install('badger-sql-engine-late', sourceOf('late', 'arrived'))
    expect(connect('late://app').dbh).toBe('arrived')
  })

  test('node-sqlite can serve a sqlite: URL, but sqlite comes first', () => {
    const standIn = named('node-sqlite', { location: 'file' })
    expect(connect({ engine: standIn, database: 'sqlite:memory' }).dbh).toBe('node-sqlite')
    registerEngine(standIn)
    expect(connect({ engine: 'file' }).dbh).toBe('sqlite')
  })

  test('a misspelt name gets the nearest', () => {
    expectRefusal(() => connect('postgers://app'), EngineDriverError, '"postgres"')
  })

  test.each(['../x', './x', 'x/../../x', '__proto__', '@scope/x', 'x.js', '', 'x\n'])(
    '%j never loads a file',
    engine => {
      for (const path of ['x.js', 'node_modules/x.js', 'node_modules/badger-sql-engine-__proto__/index.js']) {
        write(path, 'globalThis.loadedByName = true')
      }
      expectRefusal(() => connect({ engine }), ConfigError, /engine name/)
      expect(globalThis.loadedByName).toBeUndefined()
    },
  )

  test('a name that every object has is only an unknown engine', () => {
    expectRefusal(() => connect({ engine: 'constructor' }), EngineDriverError, /Unknown engine/)
  })
})

describe('a bad adapter', () => {
  const good = named('good')

  test.each([
    ['is no object', 7, /a number/],
    ['did not come from defineEngine', { name: 'raw', open() {} }, /defineEngine/],
    ['has no open()', { ...good, open: undefined }, /open\(\)/],
    ['has a path for a name', { ...good, name: '../x' }, /name/],
    ['has half a dialect', { ...good, dialect: { capabilities: {} } }, /standardDialect/],
    ['was built for another contract', { ...good, contract: 2 }, /version 2.*version 1/],
  ])('that %s is refused, registered or passed', (_, adapter, message) => {
    expectRefusal(() => registerEngine(adapter), EngineDriverError, message)
    expectRefusal(() => connect({ engine: adapter }), EngineDriverError, message)
  })

  test('that misspells a member or a capability is refused', () => {
    expectRefusal(() => named('typo', { dialet: standardDialect }), EngineDriverError, /dialet.*dialect/)
    const capabilities = { ...standardDialect.capabilities, savepoint: true }
    const dialect = { ...standardDialect, capabilities }
    expectRefusal(() => named('typo', { dialect }), EngineDriverError, /savepoint.*savepoints/)
  })

  test.each([
    ['nothing', () => undefined, /acquire/],
    ['a promise', async () => ({ acquire() {}, execute() {} }), /promise/i],
    ['a driver without execute()', () => ({ acquire() {} }), /execute/],
  ])('whose open() gives %s is refused on first use', async (_, open, message) => {
    const failure = connect({ engine: named('hollow', { open }) }).all('SELECT 1')
    await expect(failure).rejects.toThrow(EngineDriverError)
    await expect(failure).rejects.toThrow(message)
  })

  test('whose name is taken is refused whole, though one may register twice', () => {
    registerEngine(good)
    registerEngine(good)
    expectRefusal(
      () => registerEngine(named('fresh', { aliases: ['GOOD'] })),
      EngineDriverError,
      /"good".*taken/,
    )
    expectRefusal(() => connect({ engine: 'fresh' }), EngineDriverError, /Unknown engine/)
  })

  test.each([
    ['throws', "throw new Error('no badgers')", /failed while loading: no badgers/],
    ['driverless', "import '@setts/driver/client'", /npm install @setts\/driver$/],
    ['empty', 'export default {}', /badger-sql-engine-empty is not a valid engine adapter/],
    ['awaits', `await 1; ${sourceOf('awaits')}`, /top-level await/],
  ])('in a package that is "%s" gets its own error', (name, source, message) => {
    install(`badger-sql-engine-${name}`, source)
    expectRefusal(() => connect({ engine: name }), EngineDriverError, message)
  })
})
