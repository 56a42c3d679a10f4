import { POOL_SIZE } from '../data.js'
import { mysql2Url, sqliteFile } from './shared.js'

/** What Kysely and Drizzle are given. Neither takes the mariadb connector, so they reach MariaDB by mysql2. */
export async function openPool({ family, url }) {
  if (family === 'sqlite') return new (await import('better-sqlite3')).default(sqliteFile(url))
  if (family === 'postgres') return new (await import('pg')).Pool({ connectionString: url, max: POOL_SIZE })
  return (await import('mysql2')).createPool({ uri: mysql2Url(url), connectionLimit: POOL_SIZE })
}
