// How long typed SQL takes to generate and to type-check, as queries grow in number: pnpm run bench typed-sql [URL]
import { connect } from '@badger-sql/core'
import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const SIZES = [125, 250, 500, 1000]
const TABLES = 25
const pathOf = relative => fileURLToPath(new URL(relative, import.meta.url))
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))
const table = index => `bench_typed_${index % TABLES}`

const queryText = index => `-- name: query${index}
SELECT a.id, a.title AS title${index}, SUM(b.price) AS total, COUNT(b.id) > 1 AS several
FROM ${table(index)} a LEFT JOIN ${table(index + 1)} b ON b.parent = a.id
WHERE a.parent = :parent${index} AND (:title IS NULL OR a.title = :title)
GROUP BY a.id, a.title;
`
const useText = index =>
  `export const use${index}: string = (await db.one('query${index}', { parent${index}: 1, title: null })).title${index}`

function measure(folder, database, size) {
  const [dir, out, program] = ['sql', 'queries.mts', 'program.mts'].map(name => join(folder, name))
  mkdirSync(dir, { recursive: true })
  writeFileSync(join(dir, 'all.sql'), times(size, queryText).join('\n'))
  const start = performance.now()
  const command = [pathOf('../../packages/cli/bin/badger-sql.js'), 'queries', '--dir', dir, '--out', out]
  execFileSync(process.execPath, [...command, '--database', database], { stdio: 'pipe' })
  const generating = performance.now() - start

  const opening = [
    "import { connect } from '@badger-sql/core'",
    "import { queries } from './queries.mjs'",
    "const db = connect({ database: 'sqlite:memory', queries })",
  ]
  writeFileSync(program, [...opening, ...times(size, useText)].join('\n'))
  const { checkCpu, instantiations } = JSON.parse(
    execFileSync(process.execPath, [pathOf('../types/check.js'), program]),
  )
  return {
    'generating, ms': Math.round(generating),
    'checking, CPU ms': Math.round(checkCpu),
    'CPU ms a query': Number((checkCpu / size).toFixed(1)),
    'instantiations a query': Math.round(instantiations / size),
  }
}

// Inside this package, so that core resolves.
const folder = mkdtempSync(pathOf('.programs-'))
const database = process.argv[2] ?? `sqlite://${join(folder, 'bench.db')}`
const db = connect(database)
const made = []
try {
  for (const name of times(TABLES, table)) {
    await db.run(
      `CREATE TABLE ${name} (id integer PRIMARY KEY, parent integer, title varchar(80) NOT NULL, price decimal(10,2))`,
    )
    made.push(name)
  }
  console.table(Object.fromEntries(SIZES.map(size => [`${size} queries`, measure(folder, database, size)])))
} finally {
  for (const name of made) await db.run(`DROP TABLE ${name}`)
  await db.disconnect()
  rmSync(folder, { recursive: true, force: true })
}
