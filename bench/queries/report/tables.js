import { CONTENDERS } from '../contenders/index.js'
import { GROWTH } from '../jobs.js'

/** A Markdown table, whose columns of figures are aligned right. */
function markdown(head, rows, textColumns = 1) {
  const widths = head.map((_, at) => Math.max(4, ...[head, ...rows].map(row => row[at].length)))
  const pad = (cell, at) => (at < textColumns ? cell.padEnd(widths[at]) : cell.padStart(widths[at]))
  const rule = widths.map((width, at) => '-'.repeat(width - 1) + (at < textColumns ? '-' : ':'))
  return [head, rule, ...rows].map(row => `| ${row.map(pad).join(' | ')} |`).join('\n')
}

const labelOf = name => CONTENDERS[name].label
const rounded = number => String(Number(number.toPrecision(3)))
const duration = milliseconds =>
  milliseconds < 1 ? `${rounded(milliseconds * 1000)} µs` : `${rounded(milliseconds)} ms`

/** The highest share that Kysely, Knex or Drizzle has in a job. */
export function bestPeer(job) {
  const peers = Object.keys(job).filter(name => CONTENDERS[name].peer)
  return Math.max(...peers.map(name => job[name].share))
}

export function ratesTable({ rates }) {
  const jobs = Object.values(rates)
  const row = (label, cell) => [label, ...jobs.map(cell)]
  const others = Object.keys(jobs[0]).filter(name => name !== 'limit')
  const rows = [
    row('Limit, time for a call', job => duration(job.limit.time)),
    ...others.map(name => row(labelOf(name), job => job[name].share.toFixed(2))),
  ]
  if (others.includes('table'))
    rows.push(
      row("Noise in the table's share", ({ table }) => `±${((table.high - table.low) / 2).toFixed(2)}`),
    )
  return markdown(['Share of the limit', ...Object.keys(rates)], rows)
}

export function startupTable(results) {
  const row = name => [labelOf(name), ...results.map(({ startup }) => startup[name].toFixed(0))]
  return markdown(
    ['Start-up, ms', ...results.map(({ label }) => label)],
    Object.keys(results[0].startup).map(row),
  )
}

export function growthTable(results) {
  const change = ratio => `${ratio < 1 ? '−' : '+'}${Math.abs((ratio - 1) * 100).toFixed(0)}%`
  const rows = results.flatMap(({ label, growth }) =>
    Object.entries(growth).map(
      ([
        job,
        {
          table: [small, large],
          limit,
        },
      ]) => [
        label,
        job,
        duration(small.time),
        change(large.growth),
        change(limit[1].growth),
        small.bytes.toFixed(0),
        change(large.bytes / small.bytes),
      ],
    ),
  )
  return markdown(
    [
      'Engine',
      'Job',
      'Time a row',
      `at ${GROWTH}×`,
      `Limit at ${GROWTH}×`,
      'Peak bytes a row',
      `at ${GROWTH}×`,
    ],
    rows,
    2,
  )
}

const HEADLINE_JOBS = ['point', 'page', 'scan', 'insert', 'bulk']

export function headlineTable(results) {
  const cell = job => `**${job.table.share.toFixed(2)}** (${bestPeer(job).toFixed(2)})`
  return markdown(
    ['', 'Row by id', 'Page of 10', 'Read 10,000', 'Insert one', 'Insert 10,000'],
    results.map(({ label, rates }) => [label, ...HEADLINE_JOBS.map(job => cell(rates[job]))]),
  )
}
