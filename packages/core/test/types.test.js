// Compiles the files in types/ against the built package. The text after each `@ts-expect-error` must be in its error.
import { readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import ts from 'typescript'
import { beforeAll, describe, expect, it } from 'vitest'

const folder = fileURLToPath(new URL('types', import.meta.url))
const { config } = ts.readConfigFile(join(folder, 'tsconfig.json'), ts.sys.readFile)
const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, folder)
const DIRECTIVE = '@ts-expect-error'

/** A program in which the directives hide nothing, so that the messages can be read. */
function compile(files, settings) {
  const host = ts.createCompilerHost(settings)
  host.readFile = file => ts.sys.readFile(file)?.replaceAll(`// ${DIRECTIVE}`, '// expected')
  return ts.createProgram(files, settings, host)
}

function errorsIn(program, source) {
  return [
    ...program.getSyntacticDiagnostics(source),
    ...program.getSemanticDiagnostics(source),
    ...program.getDeclarationDiagnostics(source),
  ].map(({ start, messageText }) => ({
    line: source.getLineAndCharacterOfPosition(start).line + 1,
    text: ts.flattenDiagnosticMessageText(messageText, '\n'),
  }))
}

function mismatches(program, file) {
  const errors = errorsIn(program, program.getSourceFile(file))
  const expected = readFileSync(file, 'utf8')
    .split('\n')
    .map((code, index) => ({ line: index + 2, text: code.split(DIRECTIVE)[1]?.trim() }))
    .filter(({ text }) => text !== undefined)
  const isMet = ({ line, text }) =>
    text && errors.some(error => error.line === line && error.text.includes(text))
  const met = new Set(expected.filter(isMet).map(({ line }) => line))
  return [
    ...errors.filter(({ line }) => !met.has(line)).map(({ line, text }) => `${line}: ${text}`),
    ...expected.filter(({ line }) => !met.has(line)).map(({ line, text }) => `${line}: expected "${text}"`),
  ]
}

describe.each([
  ['strict', {}],
  ['exact optional', { exactOptionalPropertyTypes: true }],
])('with %s settings', (_, settings) => {
  let program
  beforeAll(() => void (program = compile(fileNames, { ...options, ...settings })))

  it.each(fileNames.map(file => [basename(file), file]))('%s', (_, file) => {
    expect(mismatches(program, file)).toEqual([])
  })
})

it('plain JavaScript compiles without strict settings too', () => {
  const file = join(folder, 'javascript.js')
  const lax = { ...options, strict: false, noUncheckedIndexedAccess: false }
  expect(mismatches(compile([file], lax), file)).toEqual([])
})

describe('the declaration files', () => {
  const dist = fileURLToPath(new URL('../dist', import.meta.url))
  let program, sources
  beforeAll(() => {
    const entries = [join(dist, 'index.d.ts'), join(dist, 'engine/index.d.ts')]
    program = compile(entries, { ...options, skipLibCheck: false })
    sources = program.getSourceFiles().filter(({ fileName }) => join(fileName).startsWith(dist))
    expect(sources.length).toBeGreaterThan(entries.length)
  })

  it('compile without skipLibCheck', () => {
    expect(
      sources.flatMap(source => errorsIn(program, source).map(({ text }) => `${source.fileName}: ${text}`)),
    ).toEqual([])
  })

  it('have no any', () => {
    const hasAny = node => node.kind === ts.SyntaxKind.AnyKeyword || ts.forEachChild(node, hasAny)
    expect(sources.filter(hasAny).map(({ fileName }) => fileName)).toEqual([])
  })
})
