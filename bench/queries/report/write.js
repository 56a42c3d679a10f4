import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { drawChart } from './chart.js'
import { describeMachine, describePackages } from './machine.js'
import { growthTable, headlineTable, ratesTable, startupTable } from './tables.js'

const root = join(import.meta.dirname, '../../..')

/** Replaces what stands between `<!-- NAME:start -->` and `<!-- NAME:end -->`. */
function fillIn(file, sections) {
  let text = readFileSync(join(root, file), 'utf8')
  for (const [name, content] of Object.entries(sections)) {
    const section = new RegExp(`(?<=<!-- ${name}:start -->)[^]*?(?=<!-- ${name}:end -->)`)
    if (!section.test(text)) throw new Error(`${file} lacks <!-- ${name}:start --> and <!-- ${name}:end -->`)
    text = text.replace(section, () => `\n\n${content}\n\n`)
  }
  writeFileSync(join(root, file), text)
}

export function writeReport(results, { rounds }) {
  writeFileSync(join(root, 'docs/performance.svg'), drawChart(results))
  fillIn('docs/performance.md', {
    rates: results
      .map(result => `### ${result.label} ${result.version}\n\n${ratesTable(result)}`)
      .join('\n\n'),
    startup: startupTable(results),
    growth: growthTable(results),
    machine: `${describeMachine()}; ${rounds} rounds; ${describePackages()}.`,
  })
  fillIn('README.md', {
    bench:
      "The table API's speed as a share of the fastest hand-written driver code. In brackets, the best of Kysely, Knex and Drizzle.\n\n" +
      headlineTable(results),
  })
}
