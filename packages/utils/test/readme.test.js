import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import * as root from '@badger-sql/utils'
import * as files from '@badger-sql/utils/fs'
import { afterAll, expect, it } from 'vitest'

const exported = { ...root, ...files }
const readme = readFileSync(new URL('../README.md', import.meta.url), 'utf8')
const rows = [...readme.matchAll(/^\| (`\w+`(?:, `\w+`)*) +\| `(.+?)` +\| `(.+)` +\|$/gm)].map(
  ([, names, example, result]) => [example.replaceAll('\\|', '|'), result, names.match(/\w+/g)],
)
const documented = rows.flatMap(([, , names]) => names)
const perlName = name => name.replace(/(?<=[a-z\d])[A-Z]/g, letter => `_${letter.toLowerCase()}`)

const tmp = mkdtempSync(join(tmpdir(), 'badger-readme-'))
afterAll(() => rmSync(tmp, { recursive: true }))
const run = code =>
  new Function('scope', `with (scope) return (${code})`)({ ...exported, tmp, odd: n => n % 2 === 1 })

it.each(rows)('%s gives %s', (example, result) => {
  expect(run(example)).toStrictEqual(run(result))
})

it('has a row for each export, and for nothing else', () => {
  const camelCase = Object.keys(exported).filter(name => !name.includes('_'))
  expect(documented.toSorted()).toEqual(camelCase.sort())
})

it('exports each function under its Perl name too', () => {
  const special = { countTrue: 'true', countFalse: 'false' }
  for (const name of documented.filter(name => /^[a-z]/.test(name))) {
    expect(exported[special[name] ?? perlName(name)], name).toBe(exported[name])
  }
})
