import {
  BadgerURL,
  DURATION,
  Duration,
  FILTER,
  Filter,
  LOGIC,
  Logic,
  Timestamp,
  TS,
  URL,
} from '@badger-sql/utils'
import { expect, it } from 'vitest'

it.each([
  [Duration, DURATION, '1h'],
  [Timestamp, TS, '2020-01-01'],
  [URL, BadgerURL, '/a'],
  [Filter, FILTER, { include: 'a' }],
  [Logic, LOGIC, 'a'],
])('%o makes a frozen instance of its class, and returns one it is given', (factory, Class, input) => {
  const value = factory(input)
  expect(value).toBeInstanceOf(Class)
  expect(Object.isFrozen(value)).toBe(true)
  expect(factory(value)).toBe(value)
  expect(new Class(value)).toEqual(value)
})

it.each([
  [Duration('1m'), [61, { seconds: 60 }, '59s']],
  [Timestamp('2020-01-02'), ['2020-01-03', new Date(2020, 0, 2), { year: 2020 }]],
])('compares %s with a greater, an equal and a lesser value', (value, others) => {
  const passing = method => others.flatMap((other, index) => (value[method](other) ? [index] : []))
  expect(others.map(other => value.compare(other))).toEqual([-1, 0, 1])
  expect(['before', 'equal', 'after'].map(passing)).toEqual([[0], [1], [2]])
  expect(['notBefore', 'notEqual', 'notAfter'].map(passing)).toEqual([
    [1, 2],
    [0, 2],
    [0, 1],
  ])
})

it('shows the amounts of a Duration without carrying', () => {
  const duration = Duration('90m, 1 WEEK and 0d 1.5M')
  expect(duration.duration).toEqual({ month: 1.5, week: 1, day: 0, minute: 90 })
  expect(`${duration}`).toBe('1.5 months 1 week 90 minutes')
})

it('formats, copies and adjusts a Timestamp', () => {
  const stamp = Timestamp('2004/3/7T0.05.09')
  expect(stamp.format('%a %A %b %B %u %w %e %j %I%p %D %%Y')).toBe(
    'Sun Sunday Mar March 7 0  7 067 12AM 03/07/04 %Y',
  )
  expect(stamp.copy({ months: 2, day: 29 })).toMatchObject({
    text: '2004-02-29 00:05:09',
    daysInMonth: 29,
    leapYear: true,
    minutes: 5,
  })
  expect(stamp.copy({ day: 31 }).adjust({ months: -13, weeks: 1 }).date).toBe('2003-03-07')
})

it('reads and replaces the parts of a URL', () => {
  const url = URL('db://me:p@ss@[::1]:54/sett/?a=1#top')
  expect(url).toMatchObject({
    scheme: 'db',
    user: 'me:p@ss',
    host: '[::1]',
    port: 54,
    service: 'db://me:p@ss@[::1]:54/sett/',
    query: 'a=1',
  })
  expect(url.copy({ authority: 'h', params: {} }).relative('..', 'x').text).toBe('db://h/sett/../x#top')
  expect(URL('file:///a?').absolute('//b')).toMatchObject({
    server: 'file://',
    text: 'file:///b?',
    port: undefined,
  })
  expect(URL('http://a//b').copy({ authority: '' }).host).toBe('')
})
