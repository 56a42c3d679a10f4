import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('..', import.meta.url))

export const manifestOf = folder => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))

/** The published packages. An entry's `module` is its path below both src/ and dist/, without an extension. */
export const packages = readdirSync(join(root, 'packages')).map(name => {
  const folder = join(root, 'packages', name)
  const manifest = manifestOf(folder)
  const entries = Object.entries(manifest.exports ?? {})
    .filter(([, target]) => target.types)
    .map(([subpath, target]) => ({
      specifier: manifest.name + subpath.slice(1),
      module: target.types.slice('./dist/'.length, -'.d.ts'.length),
    }))
  return { name, folder, manifest, entries }
})

/** What an install from the git URL holds. The suite is left out, as it would dictate users' version of vitest. */
export const allInOne = packages.filter(({ name }) => name !== 'conformance')

export const sourcesOf = folder =>
  readdirSync(join(folder, 'src'), { recursive: true })
    .filter(file => file.endsWith('.ts'))
    .map(file => join(folder, 'src', file))
