// Builds the packages into the root's dist/, which is what an install from the git URL gets.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import ts from 'typescript'
import { allInOne as packages, root, sourcesOf } from './packages.js'

// npm builds a git dependency with `prepare` and pnpm with `prepack`, so a contributor's pnpm install can skip this.
if (process.env.npm_lifecycle_event === 'prepare' && process.env.npm_config_user_agent?.startsWith('pnpm'))
  process.exit()

const dist = join(root, 'dist')
const entries = packages.flatMap(({ name, entries }) =>
  entries.map(({ specifier, module }) => [specifier, join(name, 'src', module)]),
)
const built = new Map(entries.map(([specifier, path]) => [specifier, join(dist, `${path}.js`)]))

const importPath = (from, to) => `./${relative(dirname(from), to).replaceAll(sep, '/')}`

function write(file, text) {
  const local = text.replace(
    /(?<=\b(?:from |import\(|import )['"])@badger-sql\/[\w/-]+(?=['"])/g,
    specifier => (built.has(specifier) ? importPath(file, built.get(specifier)) : specifier),
  )
  mkdirSync(dirname(file), { recursive: true })
  writeFileSync(file, local, { mode: text.startsWith('#!') ? 0o755 : 0o644 })
}

rmSync(dist, { recursive: true, force: true })
const base = JSON.parse(readFileSync(join(root, 'tsconfig.base.json'), 'utf8')).compilerOptions
const program = ts.createProgram(
  packages.flatMap(({ folder }) => sourcesOf(folder)),
  {
    ...ts.convertCompilerOptionsFromJson(base, root).options,
    // The drivers' types are not installed here, and CI has checked the code.
    noCheck: true,
    rootDir: join(root, 'packages'),
    outDir: dist,
    paths: Object.fromEntries(
      entries.map(([specifier, path]) => [specifier, [join(root, 'packages', `${path}.ts`)]]),
    ),
  },
)
if (program.emit(undefined, write).emitSkipped) throw new Error('TypeScript did not emit every file')

for (const { name, manifest } of packages) {
  // The command reads its version from here.
  if (manifest.bin)
    write(join(dist, name, 'package.json'), JSON.stringify({ type: 'module', version: manifest.version }))
}

// `badger-sql/X` is `@badger-sql/X`. Core's own entries also keep their paths, so the root can stand in for core.
for (const [specifier, target] of built) {
  const subpath = specifier.slice('@badger-sql/'.length)
  const hasDefault = /\bexport default\b|\bdefault\b[^;]*} from/.test(readFileSync(target, 'utf8'))
  for (const name of new Set([subpath, subpath.replace(/^core\//, '')])) {
    const file = join(dist, 'entries', name)
    const text = `export * from '${specifier}'\n${hasDefault ? `export { default } from '${specifier}'\n` : ''}`
    for (const extension of ['.js', '.d.ts']) write(file + extension, text)
  }
}
