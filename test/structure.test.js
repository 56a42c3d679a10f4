// Rules about the shape of the source that the compiler does not enforce.
import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import ts from 'typescript'
import { describe, expect, it } from 'vitest'
import { allInOne, manifestOf, packages, root, sourcesOf } from '../scripts/packages.js'

const parse = file => ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest)

const staticImportsOf = file => parse(file).statements.filter(node => node.moduleSpecifier)
const pathOf = node => node.moduleSpecifier.text

/** The static imports that remain at run time. */
const importsOf = file =>
  staticImportsOf(file)
    .filter(node => !node.isTypeOnly && !node.importClause?.isTypeOnly)
    .map(pathOf)

/** The files of its own package that a file imports, for their types alone too. */
const localImportsOf = file =>
  staticImportsOf(file)
    .map(pathOf)
    .filter(path => path.startsWith('.'))
    .map(path => join(dirname(file), path))
    .map(path => (existsSync(path) ? path : path.replace(/\.js$/, '.ts')))

/** The imports of types by which the public API closes a cycle, each with its reason. */
const FORCED = {
  'core/types/table.ts -> core/database.ts': 'a table has its `db`',
  'core/types/waiter.ts -> core/database.ts': "`db.waiter` has the database's own calls",
  'core/types/waiter.ts -> core/types/table.ts':
    '`db.waiter.table()` gives a table, whose calls give waiters',
  'core/types/waiter.ts -> core/types/table-reads.ts': "a waiter has a table's reads, which give waiters",
  'core/types/waiter.ts -> core/types/table-writes.ts': "a waiter has a table's writes, which give waiters",
  'core/types/definition.ts -> core/types/table.ts': "a definition's named query is given its table",
  'core/types/definition.ts -> core/types/record.ts': "a relation's `load` is given a record",
  'core/types/record.ts -> core/types/table.ts': 'a record has its `table`',
  'core/types/relations.ts -> core/types/record.ts': "a record's relations give records",
  'core/types/options.ts -> core/types/record.ts':
    "a record's calls take options, and `record: true` gives a record",
  'utils/fs/path.ts -> utils/fs/entries.ts': 'every path has a `parent`, which is a Dir',
}

const nameOf = file => relative(join(root, 'packages'), file).replace('/src', '')
const edgeOf = (file, target) => `${nameOf(file)} -> ${nameOf(target)}`
const graph = new Map(
  packages.flatMap(({ folder }) => sourcesOf(folder)).map(file => [file, localImportsOf(file)]),
)
const without = edges => file =>
  (graph.get(file) ?? []).filter(target => !edges.includes(edgeOf(file, target)))
const unforcedImportsOf = without(Object.keys(FORCED))

function findCycle(nodes, edgesOf) {
  const cleared = new Set()
  const visit = (node, path) => {
    if (path.includes(node)) return [...path.slice(path.indexOf(node)), node]
    if (cleared.has(node)) return undefined
    for (const next of edgesOf(node)) {
      const cycle = visit(next, [...path, node])
      if (cycle) return cycle
    }
    cleared.add(node)
  }
  return nodes.map(node => visit(node, [])).find(Boolean)
}

const needsOf = manifest => ({ ...manifest.dependencies, ...manifest.peerDependencies })

it('finds a cycle where there is one', () => {
  expect(findCycle(['a'], node => ({ a: ['b'], b: ['c'], c: ['b'] })[node])).toEqual(['b', 'c', 'b'])
})

it('has no cycle between packages', () => {
  const needs = new Map(packages.map(({ manifest }) => [manifest.name, Object.keys(needsOf(manifest))]))
  expect(findCycle([...needs.keys()], name => needs.get(name) ?? [])).toBeUndefined()
})

it.each(Object.keys(FORCED))('still needs to excuse %s, which imports only types', edge => {
  const [file, target] = edge.split(' -> ').map(name => [...graph.keys()].find(each => nameOf(each) === name))
  expect(importsOf(file).map(path => join(dirname(file), path))).not.toContain(target.replace(/ts$/, 'js'))
  const reached = new Set([target])
  for (const each of reached) for (const next of graph.get(each)) reached.add(next)
  expect(reached).toContain(file)
})

describe.each(packages)('$name', ({ folder, manifest }) => {
  it('has no cycle of imports', () => {
    expect(findCycle(sourcesOf(folder), unforcedImportsOf)?.map(nameOf)).toBeUndefined()
  })

  it('imports only the packages that it declares', () => {
    const outside = sourcesOf(folder)
      .flatMap(importsOf)
      .filter(path => !/^(?:\.|node:)/.test(path))
    const names = outside.map(path => /^(?:@[^/]+\/)?[^/]+/.exec(path)[0])
    expect(names.filter(name => !(name in needsOf(manifest)))).toEqual([])
  })

  it.runIf(allInOne.some(member => member.folder === folder))(
    'has its needs met by the all-in-one package',
    () => {
      const others = Object.entries(needsOf(manifest)).filter(([name]) => !name.startsWith('@badger-sql/'))
      const allowed = others.map(([name, range]) => [
        name,
        [range, manifest.acceptDependencies?.[name]].filter(Boolean).join(' || '),
      ])
      expect(needsOf(manifestOf(root))).toMatchObject(Object.fromEntries(allowed))
    },
  )

  it('is ready to publish', () => {
    expect(manifest).toMatchObject({
      license: 'MIT',
      engines: manifestOf(root).engines,
      version: packages[0].manifest.version,
    })
    expect(manifest).toHaveProperty('sideEffects')
  })
})

describe('core', () => {
  const source = join(root, 'packages/core/src')
  const files = sourcesOf(dirname(source))
  // The entry point for engine plugins also gives out the lexer.
  const layerOf = file =>
    file === join(source, 'engine/index.ts') ? 'index' : relative(source, file).split(/[/.]/)[0]
  const LAYERS =
    'errors limits support engine values connection sql execution query statement builder model relations record table types waiter script schema database migrate index'.split(
      ' ',
    )

  it('imports only downwards', () => {
    expect(files.filter(file => !LAYERS.includes(layerOf(file)))).toEqual([])
    const upwards = files.flatMap(file =>
      unforcedImportsOf(file)
        .filter(target => LAYERS.indexOf(layerOf(target)) > LAYERS.indexOf(layerOf(file)))
        .map(target => `${relative(source, file)} -> ${relative(source, target)}`),
    )
    expect(upwards).toEqual([])
  })

  it('has no static import of a Node module', () => {
    expect(files.flatMap(importsOf).filter(path => path.startsWith('node:'))).toEqual([])
  })

  it('names engines only in the registry', () => {
    const codeOf = file => ts.createPrinter({ removeComments: true }).printFile(parse(file))
    const naming = files.filter(file => /sqlite|postgres|mysql|mariadb/i.test(codeOf(file)))
    expect(naming.map(file => relative(source, file))).toEqual(['engine/registry.ts'])
  })
})
