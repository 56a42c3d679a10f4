/**
 * Each module exports `open(target, name)`, which gives `{ jobs, close, handle? }`.
 * `jobs.NAME()` makes the function that is timed. `handle` is the better-sqlite3 database, if there is one.
 * An `exact` contender must give Dates and booleans; the others may give whatever their driver does.
 */
export const CONTENDERS = {
  limit: { label: 'Limit', module: 'limit', exact: true },
  table: { label: 'Badger SQL table', module: 'table', exact: true },
  builder: { label: 'Badger SQL builder', module: 'builder', exact: true },
  driver: { label: 'Plain driver', module: 'driver' },
  kysely: { label: 'Kysely', module: 'kysely', peer: true },
  knex: { label: 'Knex', module: 'knex', peer: true },
  drizzle: { label: 'Drizzle', module: 'drizzle', peer: true },
  'drizzle-prepared': { label: 'Drizzle prepared', module: 'drizzle', peer: true },
}

export async function openContender(name, target) {
  const { module } = CONTENDERS[name]
  const { open } = await import(
    `./${module === 'limit' && target.family === 'sqlite' ? 'limit-sqlite' : module}.js`
  )
  return await open(target, name)
}
