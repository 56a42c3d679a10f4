import { tracingChannel } from 'node:diagnostics_channel'
import { format } from 'node:util'
import { SQLParseError } from '@badger-sql/core'
import { expect, vi } from 'vitest'
import { collect, inDialect, pluck, refuses } from '../checks.js'
import { numbers } from '../fixtures.js'

export function events(bench) {
  const { test, db, can, dialect, open, defer } = bench

  function captureConsole() {
    const lines = []
    for (const method of ['log', 'debug', 'error']) {
      const spy = vi.spyOn(console, method).mockImplementation((...args) => lines.push(format(...args)))
      defer(() => spy.mockRestore())
    }
    return lines
  }

  test('onQuery is told of each statement that is sent', async () => {
    const seen = []
    const own = open({ onQuery: event => seen.push(event) })
    const { table, add } = await numbers(bench, own)
    const during = async work => {
      seen.length = 0
      await work()
      return seen
    }

    expect(await during(() => table.fetchAll({ n: 5 }))).toMatchObject([{ values: [5] }])
    expect(seen[0].duration).toBeGreaterThanOrEqual(0)
    expect(seen[0].error).toBeUndefined()
    expect(await during(() => own.all('SELECT n FROM numbers WHERE n = ?', [6]))).toMatchObject([
      { sql: inDialect(dialect, 'SELECT n FROM numbers WHERE n = ?'), values: [6] },
    ])

    let error
    await during(async () => (error = await refuses(own.all('SELECT * FROM nowhere'), SQLParseError)))
    expect(pluck(seen, 'error')).toEqual([error])
    expect(await during(() => add(NaN).catch(() => {}))).toEqual([])

    if (can.streams) expect(await during(() => collect(table.fetchStream()))).toHaveLength(1)
    if (can.transactions) {
      const sent = pluck(await during(() => own.transaction(() => add(1))), 'sql')
      expect(sent.join('\n')).toMatch(/^(BEGIN|START).*\nINSERT.*\nCOMMIT$/s)
    }
  })

  test('a listener that throws does not change the outcome', async () => {
    const lines = captureConsole()
    const own = open({
      onQuery() {
        throw new Error('a faulty listener')
      },
    })
    expect(await own.column('SELECT 1')).toEqual([1])
    expect(lines.join()).toContain('a faulty listener')
  })

  test('debug prints each statement', async () => {
    const lines = captureConsole()
    await open({ debug: true }).all('SELECT 1 AS printed')
    expect(lines).toEqual([expect.stringContaining('SELECT 1 AS printed')])
  })

  test('the tracing channel carries statements and their errors', async () => {
    const seen = []
    const listeners = Object.fromEntries(
      ['start', 'error', 'asyncEnd'].map(name => [
        name,
        event => seen.push(`${name} ${event.sql} ${event.error?.name}`),
      ]),
    )
    const channel = tracingChannel('badger-sql:query')
    channel.subscribe(listeners)
    defer(() => channel.unsubscribe(listeners))
    await db.all('SELECT 1')
    await refuses(db.all('SELECT oops'), SQLParseError)
    expect(seen).toEqual([
      'start SELECT 1 undefined',
      'asyncEnd SELECT 1 undefined',
      'start SELECT oops undefined',
      'error SELECT oops SQLParseError',
      'asyncEnd SELECT oops SQLParseError',
    ])
  })
}
