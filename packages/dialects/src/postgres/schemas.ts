import { standardDialect, type SchemaRules } from '@badger-sql/core/engine'

// The record belongs where new tables go. One further along the path is another tenant's, unless this role
// made it and the client did not choose the path: then a migration has put a schema in front of it since.
const RECORD = `
  SELECT current_schema() AS current, current_setting('search_path') AS path, (
    SELECT n.nspname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_settings s ON s.name = 'search_path'
    WHERE c.oid = to_regclass('badger_migrations') AND pg_get_userbyid(c.relowner) = current_user
      AND (s.source NOT IN ('client', 'session') OR s.setting = s.boot_val)) AS own`
const ONE_NAME = /^(?:"((?!\$user")(?:[^"]|"")+)"|([a-z_][a-z\d_]*))$/

export const postgresSchemas: SchemaRules = {
  async ofRecord(query) {
    const { own, current, path } = (await query<Record<string, string | null>>(RECORD))[0]!
    // The path may name a schema that is not there yet.
    const [, quoted, bare] = ONE_NAME.exec(path!) ?? []
    return own ?? current ?? quoted?.replaceAll('""', '"') ?? bare
  },
  async create(query, schema) {
    // Asked first, since even IF NOT EXISTS needs the right to create one.
    const found = await query('SELECT 1 FROM pg_namespace WHERE nspname = ?', [schema])
    if (found.length === 0) await query(`CREATE SCHEMA ${standardDialect.quoteName(schema)}`)
  },
  // Alone on the path, so that `DROP TABLE IF EXISTS` cannot reach another schema's table.
  enter: (query, schema) =>
    query(
      "SELECT set_config('search_path', quote_ident(?), false) WHERE current_schema() IS DISTINCT FROM ?",
      [schema, schema],
    ),
}
