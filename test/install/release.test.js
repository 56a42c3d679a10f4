import { cpSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { manifestOf, packages, root } from '../../scripts/packages.js'
import { Project } from './project.js'

it('versions every package together, and no further than was asked', async () => {
  const copy = new Project()
  const isSource = path => !/(?:node_modules|dist|\.git|\.turbo|\.changeset\/.*\.md)$/.test(path)
  cpSync(root, copy.folder, { recursive: true, filter: isSource })
  symlinkSync(join(root, 'node_modules'), join(copy.folder, 'node_modules'))
  copy.write('.changeset/trial.md', "---\n'@badger-sql/core': minor\n---\n\nA trial.\n")
  await copy.tool('changeset', 'version')

  const [major, minor] = packages[0].manifest.version.split('.').map(Number)
  const versions = packages.map(({ name }) => manifestOf(join(copy.folder, 'packages', name)).version)
  expect([...new Set(versions)]).toEqual([`${major}.${minor + 1}.0`])
})
