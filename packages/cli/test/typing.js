import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { typeFolder } from '../dist/queries/folder.js'
import { moduleOf } from '../dist/queries/module.js'

/** Generates queries from their SQL by name, in this process, and loads the module. */
export async function generate(db, sqlByName) {
  const dir = mkdtempSync(join(tmpdir(), 'badger-queries-'))
  try {
    const sections = Object.entries(sqlByName).map(([name, sql]) => `-- name: ${name}\n${sql};\n`)
    writeFileSync(join(dir, 'all.sql'), sections.join('\n'))
    const { queries, errors, notes } = await typeFolder(db, dir)
    const text = moduleOf(queries, 'javascript').replace('export const queries =', 'return')
    return { queries: new Function(text)(), errors, notes }
  } finally {
    rmSync(dir, { recursive: true })
  }
}
