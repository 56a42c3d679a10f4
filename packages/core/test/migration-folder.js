import { removeFolder, temporaryFolder } from '@badger-sql/test/servers'
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { onTestFinished } from 'vitest'

/** A folder with these files, for one test. */
export function folderOf(files) {
  const dir = temporaryFolder('migrations')
  onTestFinished(() => removeFolder(dir))
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true })
    writeFileSync(join(dir, name), text)
  }
  return dir
}
