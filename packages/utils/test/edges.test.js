import * as u from '@badger-sql/utils'
import { afterEach, expect, it, vi } from 'vitest'

const nest = (depth, wrap) => Array.from({ length: depth }).reduce(wrap, {})
// Each case is titled by its own code.
const titled = cases =>
  cases.map(row => [
    String(row[0])
      .replace(/^\(\) =>\s*|__vite\w+\./g, '')
      .replace(/\s+/g, ' '),
    ...row,
  ])
afterEach(() => vi.unstubAllEnvs())

it.each(
  titled([
    [
      () => u.xprintf('%.0f %.2f %#x %#o %05d %-3s|', 2.5, 0.125, 255, 8, -4.9, '🦡'),
      '2 0.12 0xff 010 -0004 🦡  |',
    ],
    [
      () => u.xprintf('%g %g %.1e %d %d', 1e5, 1e6, 9.99, 'x', 2n ** 64n),
      '100000 1e+06 1.0e+01 0 18446744073709551616',
    ],
    [() => u.xprintf('<1|?><2|?> <0> %y <1|', '$&%s'), '$&%s <0> %y <1|'],
    [() => u.wrap('a \\n \\n b \\n', 0, 1), 'a\n \n b'],
    [() => [-1, 0.5, 1, 9].map(n => u.plurality(n, ['a|b', '(c|d'])), ['a', 'd', 'b', 'd']],
    [() => u.joinUri('file:///a//', 'b:///c'), 'file:///a/b://c'],
    [
      () => [u.any, u.all, u.none, u.notall, u.reduce].map(fn => fn(Boolean, [])),
      [false, true, true, false, undefined],
    ],
    [() => [u.before(Boolean, 0, 0), u.afterIncl(Boolean, 0), u.minmax(), u.sum()], [[0, 0], [], [], 0]],
    [() => u.Timestamp('0042-01-01').adjust('4.35 min').format('%F %T %j %q'), '0042-01-01 00:04:21 001 %q'],
    [() => [u.Duration('9s') < u.Duration('10s'), JSON.stringify(u.Duration(0))], [true, '"0 seconds"']],
    [() => u.URL('/?a=%E9%41+b;c&&__proto__=1').params, { a: '%E9A b', c: '' }],
    [() => u.URL('//a@b@[::1]:8/p?q').copy({ port: '', path: 'x?y' }).text, '//a@b@[::1]/x%3Fy?q'],
    [() => u.Filter('include', [[/a/gy], { b: 1, c: 0 }]).accept('xa', 'xa', 'b', 'c'), ['xa', 'xa', 'b']],
    [() => u.Timestamp(`2020年1月2 3:04:05.${'9'.repeat(1e7)}`).text, '2020-01-02 03:04:05'],
    [() => u.Logic('toString or __proto__').evaluate({}), false],
    [() => u.Logic(`${'a and '.repeat(1e5)}'b\\''`).evaluate({ a: 1, "b'": 1 }), true],
    [() => u.Logic(`${'not '.repeat(100)}a`).evaluate({ a: 1 }), true],
    [
      () =>
        Object.keys(
          u.merge(
            {},
            nest(1e5, a => ({ a })),
          ),
        ),
      ['a'],
    ],
  ]),
)('%s', (_title, run, expected) => expect(run()).toEqual(expected))

it.each(
  titled([
    [() => u.wrap(null), TypeError, /^wrap\(.*null/],
    [() => u.natatime(0, 1), RangeError, /^natatime\(.*got 0/],
    [() => u.max(1, 'x'), TypeError, /^max\(.*"x"/],
    [() => u.params('a', 1, null), TypeError, /^params\(\) called .*: a, 1, <undef>$/],
    [() => u.extend(Object.prototype, { a: 1 }), TypeError, /^extend\(.*prototype/],
    [
      () =>
        u.merge(
          {},
          nest(60, a => ({ a, b: a })),
        ),
      RangeError,
      /^merge\(/,
    ],
    [() => u.permuteFragments('(a)'.repeat(17)), RangeError, /100000/],
    [() => u.xprintf('%9999999999d', 1), RangeError, /^xprintf\(.*9999999999/],
    [() => u.plurality(1, '|'.repeat(1e6)), RangeError, /^plurality\(.*"\|\|/],
    [() => u.Timestamp('2020.01.1234'), SyntaxError, /^Timestamp\(/],
    [() => u.Duration('1h,'), SyntaxError, /^Duration\(.*"1h,"/],
    [() => u.Timestamp('2023-02-29'), RangeError, /^Timestamp\(.*2023-02-29/],
    [() => u.Timestamp('9999-12-31').adjust({ day: 1 }), RangeError, /years 1 to 9999/],
    [() => u.URL({ host: 'a/b' }), SyntaxError, /^URL\(.*"a\/b"/],
    [() => u.Filter({ includes: 'a' }), TypeError, /^Filter\(.*"includes"/],
    [() => u.Logic(`${'not '.repeat(101)}a`), RangeError, /^Logic\(.*100/],
    [() => (u.Duration(1).seconds = 2), TypeError, /read only/],
  ]),
)('refuses %s', (_title, run, kind, message) => {
  expect(run).toThrow(kind)
  expect(run).toThrow(message)
})

it('merge changes no prototype and no source', () => {
  class Sett {}
  const defaults = { db: { port: 1 } }
  const source = JSON.parse('{"__proto__":{"x":1},"p":{"x":1,"__proto__":{"x":1}},"db":{"port":2}}')
  const merged = u.merge({ ...defaults, p: Sett.prototype }, defaults, source)
  expect(merged).toStrictEqual({ db: { port: 2 }, p: { x: 1 } })
  expect([new Sett().x, merged.x, defaults.db.port]).toEqual([undefined, undefined, 1])
})

it('merge refuses a cycle before changing the target', () => {
  const [target, source] = [{}, { a: 1, list: [] }]
  source.list.push(source)
  expect(() => u.merge(target, source)).toThrow(TypeError)
  expect(target).toEqual({})
})

it('Timestamp follows the wall clock when the clocks change', () => {
  vi.stubEnv('TZ', 'America/New_York')
  expect(u.Timestamp('2021-03-13 12:00').adjust('1 day').format('%F %R %z')).toBe('2021-03-14 12:00 -0400')
  expect(u.Timestamp('2021-11-07T06:30Z').adjust(60).format('%R %z')).toBe('01:31 -0500')
})
