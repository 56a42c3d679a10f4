// Times each parser on 1 MB and 10 MB of text. Linear work shows a ratio near 10.
import { Duration, Filter, joinUri, Logic, URL, wrap, xprintf } from '@badger-sql/utils'

const refused = parse => text => {
  try {
    parse(text)
  } catch (error) {
    if (error instanceof SyntaxError) return
    throw error
  }
  throw new Error('The text should have been refused')
}
const halves = text => `*${text.slice(0, text.length / 4)}b${text.slice(0, text.length / 4)}*`

const cases = [
  ['wrap, words', 'honey badger ', wrap],
  ['wrap, one word', '🦡', wrap],
  ['xprintf, forms', '<1> %2$.2f ', text => xprintf(text, 'a', 1.5)],
  ['xprintf, unclosed', '<1|', xprintf],
  ['xprintf, flags', '0', text => xprintf(`%${text}`)],
  ['joinUri', 'a:///b//', joinUri],
  ['Duration, terms', '1h, 2 min ', Duration],
  ['Duration, digits', '1', refused(text => Duration(`${text}!`))],
  ['Duration, spaces', ' ', refused(text => Duration(`1h${text}!`))],
  ['URL, params', 'a=%C3%A9+b&', text => URL(`/?${text}`).params],
  ['URL, bad escapes', '%E2%82', text => URL(`/?${text}`).params],
  ['URL, authority', 'a:@1', text => URL(`//${text}`).port],
  ['Filter, many stars', 'a', text => Filter({ include: `${'*a'.repeat(text.length / 2)}*b*` }).accept(text)],
  ['Filter, near-match', 'a', text => Filter({ include: halves(text) }).accept(text)],
  ['Logic, chain', 'a and not b or ', text => Logic(`${text}c`).evaluate({ a: 1, b: 0 })],
  ['Logic, open quote', '\\"', refused(text => Logic(`"${text}`))],
]

function bestOfThree(unit, run, length) {
  const text = unit.repeat(length / unit.length)
  const times = [1, 2, 3].map(() => {
    const start = performance.now()
    run(text)
    return performance.now() - start
  })
  return Math.min(...times)
}

for (const [name, unit, run] of cases) {
  const [small, large] = [1e6, 1e7].map(length => bestOfThree(unit, run, length))
  console.log(`| ${name} | ${small.toFixed(0)} | ${large.toFixed(0)} | ${(large / small).toFixed(1)} |`)
}
