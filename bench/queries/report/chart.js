import { bestPeer } from './tables.js'

const SERIES = [
  { label: 'Badger SQL table', colour: '#0b5cad', share: job => job.table.share },
  { label: 'Badger SQL builder', colour: '#7db7e8', share: job => job.builder.share },
  { label: 'Best of Kysely, Knex and Drizzle', colour: '#e08a1e', share: bestPeer },
]
const [LEFT, TOP, PANEL, GAP, BAR, GROUP] = [92, 96, 170, 26, 11, 46]

const text = (x, y, words, more = '') => `<text x="${x}" y="${y}" ${more}>${words}</text>`
const box = (x, y, width, height, colour) =>
  `<rect x="${x}" y="${y}" width="${width.toFixed(1)}" height="${height}" fill="${colour}"/>`

function panel({ label, rates }, left, unit, bottom) {
  const bars = Object.values(rates).flatMap((job, row) =>
    SERIES.map(({ colour, share }, index) => {
      const [y, width] = [TOP + row * GROUP + index * (BAR + 1), share(job) * unit]
      const figure = text(
        left + PANEL,
        y + BAR - 2,
        share(job).toFixed(2),
        'font-size="10" text-anchor="end"',
      )
      return box(left, y, width, BAR, colour) + figure
    }),
  )
  const rule = (share, style) =>
    `<path d="M${(left + share * unit).toFixed(1)} ${TOP - 6}V${bottom}" ${style}/>`
  return [
    text(left, TOP - 14, label, 'font-weight="bold" font-size="13"'),
    ...bars,
    rule(0, 'stroke="#888"'),
    rule(1, 'stroke="#222" stroke-dasharray="3 3"'),
    text(left, bottom + 14, '0', 'text-anchor="middle" font-size="11"'),
    text((left + unit).toFixed(1), bottom + 14, 'limit', 'text-anchor="middle" font-size="11"'),
  ]
}

/** A panel of bars for each engine, as SVG. */
export function drawChart(results) {
  const jobs = Object.keys(results[0].rates)
  const shares = results.flatMap(({ rates }) =>
    Object.values(rates).flatMap(job => SERIES.map(each => each.share(job))),
  )
  const unit = (PANEL - 28) / Math.max(1, ...shares)
  const bottom = TOP + jobs.length * GROUP - 4
  const [width, height] = [LEFT + results.length * (PANEL + GAP) - 10, bottom + 26]
  const title = 'Speed as a share of the fastest hand-written driver code (longer is better)'
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" role="img" font-family="system-ui, sans-serif" font-size="12" fill="#222">`,
    `<title>${title}</title>`,
    box(0, 0, width, height, '#fff'),
    text(16, 26, title, 'font-weight="bold" font-size="15"'),
    ...SERIES.map(
      ({ label, colour }, index) =>
        box(16 + index * 165, 40, 12, 12, colour) + text(34 + index * 165, 50, label),
    ),
    ...jobs.map((job, row) => text(LEFT - 8, TOP + row * GROUP + 22, job, 'text-anchor="end"')),
    ...results.flatMap((result, index) => panel(result, LEFT + index * (PANEL + GAP), unit, bottom)),
    '</svg>\n',
  ].join('\n')
}
