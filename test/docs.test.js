// Type-checks and runs the `ts` examples of the manual. CONTRIBUTING.md has the conventions.
import { execFile } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import ts from 'typescript'
import { afterAll, describe, expect, it } from 'vitest'
import { targets } from './targets.js'

const root = fileURLToPath(new URL('..', import.meta.url))
const filesIn = (folder, name) => readdirSync(join(root, folder)).map(entry => join(folder, entry, name))
const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...filesIn('docs', ''),
  ...filesIn('packages', 'README.md'),
  ...filesIn('examples', 'README.md'),
].filter(page => page.endsWith('.md') && existsSync(join(root, page)))
const textOf = page => readFileSync(join(root, page), 'utf8')

/** A block that imports starts a program, and the blocks after it continue that program. */
function programsOf(page) {
  const programs = []
  for (const { 1: flags, 2: code, index } of textOf(page).matchAll(/^```ts([^\n]*)\n(.*?)^```/gms)) {
    const line = textOf(page).slice(0, index).split('\n').length
    if (/^import /m.test(code) || programs.length === 0) programs.push({ line, code: '', runnable: '' })
    programs.at(-1).code += code
    if (!flags.includes('no-run')) programs.at(-1).runnable += code
    if (flags.includes('postgres')) programs.at(-1).needsPostgres = true
  }
  return programs
}

/** Turns each statement that is followed by `// => value` into an assertion. */
function withAssertions(code) {
  const source = ts.createSourceFile('example.ts', code, ts.ScriptTarget.Latest)
  let result = code
  let count = 0
  for (const statement of [...source.statements].reverse()) {
    const expected = /^\s*\/\/ => (.*)/.exec(code.slice(statement.end))?.[1]
    if (!expected || !ts.isExpressionStatement(statement)) continue
    const check = `;__assert.deepStrictEqual(${statement.expression.getText(source)}, ${expected})`
    result = result.slice(0, statement.getStart(source)) + check + result.slice(statement.end)
    count++
  }
  expect(count, 'each "// =>" follows a top-level expression').toBe(code.split('// =>').length - 1)
  return `import __assert from 'node:assert'\n${result}`
}

// Inside the workspace, so that the packages resolve.
const folder = mkdtempSync(join(root, 'test', '.examples-'))
afterAll(() => rmSync(folder, { recursive: true, force: true }))

// The utils package checks its own README, which is a table.
const examples = pages
  .filter(page => !page.includes('utils'))
  .flatMap(page => programsOf(page).map(program => ({ ...program, page })))
  .map((example, index) => ({ ...example, file: join(folder, String(index), 'example.mts') }))
for (const { file, code } of examples) {
  mkdirSync(dirname(file))
  writeFileSync(file, `${code}\nexport {}\n`)
}

const options = {
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.esnext.d.ts', 'lib.dom.d.ts'],
  types: ['node'],
  strict: true,
  skipLibCheck: true,
  noEmit: true,
}
let compiler

describe('the examples', () => {
  it.each(examples)('$page, line $line', async ({ file, runnable, needsPostgres }) => {
    compiler ??= ts.createProgram(
      examples.map(example => example.file),
      options,
    )
    const source = compiler.getSourceFile(file)
    const problems = [...compiler.getSyntacticDiagnostics(source), ...compiler.getSemanticDiagnostics(source)]
    expect(
      problems.map(
        ({ start, messageText }) =>
          `${source.text.slice(start, start + 40)}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
      ),
    ).toEqual([])
    const postgres = targets.find(({ family }) => family === 'postgres')
    if (!runnable || (needsPostgres && !postgres)) return
    const env = { ...process.env, ...(needsPostgres && { DATABASE_URL: await postgres.createDatabase() }) }

    const script = file.replace(/ts$/, 'js')
    const compilerOptions = { target: options.target, module: ts.ModuleKind.ESNext }
    writeFileSync(script, ts.transpileModule(withAssertions(runnable), { compilerOptions }).outputText)
    await promisify(execFile)(process.execPath, [script], { cwd: dirname(script), env })
  })
})

describe('the links', () => {
  const anchorsOf = page =>
    [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w\- ]/g, '')
        .replaceAll(' ', '-'),
    )

  it.each(pages)('%s', page => {
    const prose = textOf(page)
      .replace(/^```.*?^```/gms, '')
      .replace(/`[^`\n]*`/g, '')
    const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
      ([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page
        return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor))
      },
    )
    expect(broken.map(([link]) => link)).toEqual([])
  })

  it('lead from the README to every page', () => {
    expect(
      filesIn('docs', '').filter(page => page.endsWith('.md') && !textOf('README.md').includes(`(${page})`)),
    ).toEqual([])
  })
})
