import { createHash } from 'node:crypto'
import * as utils from '@badger-sql/utils'
import fc from 'fast-check'
import { expect, it } from 'vitest'

const { Duration, Filter, Logic, md5Hex, merge, Timestamp, URL, wrap, xprintf } = utils
const holds = (title, ...property) =>
  it(title, () => fc.assert(fc.property(...property), { seed: 1066, numRuns: 300 }))
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 30, size: 'max' })
const unicode = fc.string({ unit: 'binary' })

holds(
  'wrap keeps every word and fills each line',
  textOf('a', '🦡', 'bc', ' ', '\n'),
  fc.integer({ min: 1, max: 9 }),
  (text, width) => {
    const lines = wrap(text, width).split('\n')
    expect(lines.join(' ')).toBe(text.trim().replace(/\s+/g, ' '))
    for (const [index, line] of lines.entries()) {
      if (line.includes(' ')) expect([...line].length).toBeLessThanOrEqual(width)
      if (index > 0) expect([...`${lines[index - 1]} ${line.split(' ')[0]}`].length).toBeGreaterThan(width)
    }
  },
)

const { tree } = fc.letrec(tie => ({
  tree: fc.dictionary(
    fc.constantFrom('a', 'b', 'c'),
    fc.oneof({ maxDepth: 3 }, fc.nat(), fc.array(fc.nat()), tie('tree')),
    { noNullPrototype: true },
  ),
}))
const overlay = (a, b) =>
  [a, b].every(side => side?.constructor === Object)
    ? { ...a, ...Object.fromEntries(Object.keys(b).map(key => [key, overlay(a[key], b[key])])) }
    : b
const objectsIn = value =>
  typeof value === 'object' ? [value, ...Object.values(value).flatMap(objectsIn)] : []

holds('merge overlays its sources and shares nothing with them', tree, tree, (a, b) => {
  const before = structuredClone([a, b])
  const merged = merge({}, a, b)
  expect(merged).toEqual(overlay(...before))
  expect([a, b]).toEqual(before)
  expect(objectsIn(merged).filter(object => objectsIn([a, b]).includes(object))).toEqual([])
})

const SECONDS = { y: 31536000, M: 2592000, WK: 604800, days: 86400, h: 3600, m: 60, Sec: 1 }
const terms = fc.array(
  fc.tuple(fc.integer({ min: -99, max: 99 }), fc.constantFrom(...Object.keys(SECONDS))),
  { minLength: 1 },
)
holds(
  'Duration adds up its terms and reads its own text',
  terms,
  fc.constantFrom('', ' ', ',', ' and '),
  (terms, separator) => {
    const duration = Duration(terms.map(term => term.join('')).join(separator))
    expect(duration.seconds).toBe(terms.reduce((total, [amount, unit]) => total + amount * SECONDS[unit], 0))
    expect(Duration(duration.text).seconds).toBe(duration.seconds)
  },
)

holds(
  'Timestamp reads ISO text as Date does, and its own text',
  fc.integer({ min: -62e9, max: 253e9 }),
  epoch => {
    const stamp = Timestamp(new Date(epoch * 1000).toISOString())
    expect(stamp.epochTime).toBe(epoch)
    expect(Timestamp(stamp.text).text).toBe(stamp.text)
  },
)

holds('URL splits any text and loses none', textOf(...'a1:/?#@[]\n', '//'), text => {
  const url = URL(text)
  expect(url.request + (text.includes('#') ? `#${url.fragment}` : '')).toBe(text)
})

holds(
  'URL parameters survive encoding',
  fc.dictionary(
    unicode.filter(key => key !== '__proto__'),
    unicode,
  ),
  params => {
    expect(URL({ params }).params).toEqual({ ...params })
  },
)

holds(
  'Filter wildcards agree with a RegExp',
  textOf('a', 'b', '*', 'ab'.repeat(9)),
  textOf('a', 'b', 'ab'),
  (pattern, filler) => {
    const include = pattern.slice(0, 40).split('*').slice(0, 4).join('*')
    const model = new RegExp(`^${include.replaceAll('*', '.*')}$`)
    const filled = include.replaceAll('*', filler)
    const items = [filler, filled, filled.replace('bab', 'bb'), filled.slice(1)]
    expect(Filter({ include }).accept(items)).toEqual(items.filter(item => model.test(item)))
  },
)

const { expression } = fc.letrec(tie => ({
  unary: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(['yes', true], ['"no"', false]),
    tie('unary').map(([text, truth]) => [`NOT ${text}`, !truth]),
    tie('expression').map(([text, truth]) => [`(${text})`, truth]),
  ),
  expression: fc.oneof(
    { maxDepth: 4 },
    tie('unary'),
    fc
      .tuple(tie('unary'), fc.boolean(), tie('expression'))
      .map(([[a, left], and, [b, right]]) =>
        and ? [`${a} and ${b}`, left && right] : [`${a} or ${b}`, left || right],
      ),
  ),
}))
holds('Logic groups to the right, and its tree means the same', expression, ([text, truth]) => {
  expect(Logic(text).evaluate({ yes: 1, no: '0' })).toBe(truth)
  expect(Logic(Logic(text).treeText).test({ yes: 1 })).toBe(truth)
})

holds('xprintf keeps a double in 17 digits', fc.double({ noNaN: true, noDefaultInfinity: true }), number => {
  expect(xprintf('<1:.17g> <1:.16e>', number).split(' ').map(Number)).toEqual([number, number])
})

holds('md5 agrees with Node', unicode, fc.uint8Array(), (text, bytes) => {
  expect(md5Hex(text.slice(0, 1), text.slice(1), bytes)).toBe(
    createHash('md5').update(text).update(bytes).digest('hex'),
  )
})
