// Each package's api-report.txt holds its exports and every declaration that they lead to, so that a
// change to the public API shows in review. `vitest run test/api-report.test.js --update` rewrites them.
import { join, relative } from 'node:path'
import ts from 'typescript'
import { describe, expect, it } from 'vitest'
import { packages } from '../scripts/packages.js'

const declarationFile = (folder, { module }) => join(folder, 'dist', `${module}.d.ts`)
const program = ts.createProgram(
  packages.flatMap(({ folder, entries }) => entries.map(entry => declarationFile(folder, entry))),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2023, types: [] },
)
const checker = program.getTypeChecker()
const printer = ts.createPrinter({ removeComments: true })

const resolve = symbol => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)
const statementOf = node => ts.findAncestor(node, each => each.parent && ts.isSourceFile(each.parent))
const exportsOf = (folder, entry) =>
  checker.getExportsOfModule(
    checker.getSymbolAtLocation(program.getSourceFile(declarationFile(folder, entry))),
  )

function descendants(node, found = []) {
  ts.forEachChild(node, child => void descendants(child, (found.push(child), found)))
  return found
}

function statementsOf(symbol, folder) {
  const own = (resolve(symbol).declarations ?? []).filter(node =>
    node.getSourceFile().fileName.startsWith(join(folder, 'dist')),
  )
  return own.map(statementOf).filter(Boolean)
}

/** The package's own declarations that its exports lead to. */
function reachable(folder, entries) {
  const found = new Set(
    entries.flatMap(entry => exportsOf(folder, entry)).flatMap(symbol => statementsOf(symbol, folder)),
  )
  for (const statement of found) {
    for (const node of descendants(statement).filter(ts.isIdentifier)) {
      const symbol = checker.getSymbolAtLocation(node)
      if (symbol) for (const next of statementsOf(symbol, folder)) found.add(next)
    }
  }
  return [...found]
}

const print = node =>
  printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/^(?:export )?(?:declare )?/, '')
const nameOf = node => (node.name ?? node.declarationList?.declarations[0].name)?.getText() ?? ''
const isProtected = node => ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Protected
const isDocumented = node => node.jsDoc?.length > 0

describe.each(packages.filter(({ entries }) => entries.length > 0))('$name', ({ folder, entries }) => {
  it('has the public API that its report shows', async () => {
    const lists = entries.map(entry =>
      [
        `// ${entry.specifier} exports`,
        ...exportsOf(folder, entry)
          .map(symbol => `//   ${symbol.name}`)
          .sort(),
      ].join('\n'),
    )
    const declarations = reachable(folder, entries)
      .map(node => [nameOf(node), print(node)])
      .sort((a, b) => (a[0] < b[0] ? -1 : Number(a[0] > b[0])))
    await expect(`${[...lists, ...declarations.map(([, text]) => text)].join('\n\n')}\n`).toMatchFileSnapshot(
      join(folder, 'api-report.txt'),
    )
  })

  it('has no `any` in it', () => {
    const loose = reachable(folder, entries).filter(node =>
      descendants(node).some(child => child.kind === ts.SyntaxKind.AnyKeyword),
    )
    expect(loose.map(nameOf)).toEqual([])
  })

  it('documents each export, and each method and getter of its classes', () => {
    const bare = entries
      .flatMap(entry => exportsOf(folder, entry))
      .filter(
        symbol => statementsOf(symbol, folder).length > 0 && !statementsOf(symbol, folder).some(isDocumented),
      )
      .map(symbol => symbol.name)
    for (const { members, name } of reachable(folder, entries).filter(ts.isClassDeclaration)) {
      const callable = members.filter(
        member => (ts.isMethodDeclaration(member) || ts.isGetAccessor(member)) && !isProtected(member),
      )
      const documented = new Set(callable.filter(isDocumented).map(nameOf))
      bare.push(
        ...callable
          .filter(member => !documented.has(nameOf(member)))
          .map(member => `${name.text}.${nameOf(member)}`),
      )
    }
    expect([...new Set(bare)], relative(process.cwd(), folder)).toEqual([])
  })
})
