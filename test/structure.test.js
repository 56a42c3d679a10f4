// Rules about the shape of the source that the compiler does not enforce.
import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import ts from 'typescript'
import { describe, expect, it } from 'vitest'
import { allInOne, manifestOf, packages, root, sourcesOf } from '../scripts/packages.js'

const parse = file => ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest)

/** The static imports that remain at run time. */
function importsOf(file) {
  return parse(file)
    .statements.filter(node => node.moduleSpecifier && !node.isTypeOnly && !node.importClause?.isTypeOnly)
    .map(node => node.moduleSpecifier.text)
}

const localImportsOf = file =>
  importsOf(file)
    .filter(path => path.startsWith('.'))
    .map(path => join(dirname(file), path))
    .map(path => (existsSync(path) ? path : path.replace(/\.js$/, '.ts')))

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

describe.each(packages)('$name', ({ folder, manifest }) => {
  it('has no cycle of imports', () => {
    expect(findCycle(sourcesOf(folder), localImportsOf)).toBeUndefined()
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
      expect(needsOf(manifestOf(root))).toMatchObject(Object.fromEntries(others))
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
  const layerOf = file => (file.endsWith('index.ts') ? 'index' : relative(source, file).split(/[/.]/)[0])
  const LAYERS =
    'errors limits support engine values connection sql execution query builder table types waiter script schema database migrate index'.split(
      ' ',
    )

  it('imports only downwards', () => {
    expect(files.filter(file => !LAYERS.includes(layerOf(file)))).toEqual([])
    const upwards = files.flatMap(file =>
      localImportsOf(file)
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
