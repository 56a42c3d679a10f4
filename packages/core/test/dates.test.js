import fc from 'fast-check'
import { expect, it } from 'vitest'
import { formatDateTime, parseDateTime } from '../dist/values/dates.js'

const dates = fc.date({
  min: new Date('0001-01-01T00:00:00Z'),
  max: new Date('9999-12-31T23:59:59.999Z'),
  noInvalidDate: true,
})

it('writes and reads every time as the platform does', () => {
  fc.assert(
    fc.property(dates, date => {
      const iso = date.toISOString()
      const text = formatDateTime(date)
      expect(text).toBe(iso.replace('T', ' ').replace(/(?:\.000)?Z/, ''))
      for (const form of [text, `${text}+00`, `${text} +00:00`, iso, iso.replace('Z', '999Z')])
        expect(parseDateTime(form)).toEqual(date)
    }),
    { numRuns: 2000 },
  )
})

it.each([
  ['2024-02-29 23:59:59.5', '2024-02-29T23:59:59.500Z'],
  ['2024-02-29 23:59:59.05+00', '2024-02-29T23:59:59.050Z'],
  ['2024-02-29 23:59:59.5Z', '2024-02-29T23:59:59.500Z'],
  ['2024-03-01 01:30-05:30', '2024-03-01T07:00:00.000Z'],
  ['2000-02-29', '2000-02-29T00:00:00.000Z'],
  ['0000-01-01 00:00:00', '0000-01-01T00:00:00.000Z'],
  ['0044-03-15 12:00:00+00 BC', '-000043-03-15T12:00:00.000Z'],
  ['275760-09-13 00:00:00', '+275760-09-13T00:00:00.000Z'],
])('reads %s', (text, iso) => {
  expect(parseDateTime(text).toISOString()).toBe(iso)
})

it.each([
  '1900-02-29 00:00:00',
  '2023-04-31 00:00:00',
  '2023-13-01 00:00:00',
  '0000-00-00 00:00:00',
  '2023-01-01 24:00:00',
  '2023-01-01 00:60:00',
  '2023-01-01 00:00:60',
  '275760-09-13 00:00:01',
  '2023-01-01 00:00:0x',
  '2023-01-01 00:0::00',
  '202/-01-01 00:00:00',
  '2023-0x-01 00:00:00',
  '2023-01-01 0٣:00:00',
])('refuses %s', text => {
  expect(parseDateTime(text)).toBeUndefined()
})
