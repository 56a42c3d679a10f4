import type { Catalogue, CatalogueColumn, CatalogueForeignKey } from '@badger-sql/core/engine'
import { postgresColumn } from './columns.js'

interface ColumnRow {
  name: string
  nativeType: string
  castType: string
  nullable: boolean
  default: string | null
  identity: boolean
  computed: boolean
  typeId: number
  typeName: string
  modifier: number
  array: boolean
  category: string
}

interface TableRow {
  name: string
  view: boolean
  restricted: boolean
  columns: ColumnRow[] | null
  keys: { primary: boolean; columns: string[] }[] | null
  foreignKeys: CatalogueForeignKey[] | null
}

const RELATIONS = "c.relkind IN ('r', 'p', 'v', 'm', 'f')"

const namesOf = (numbers: string, table: string): string => `(
  SELECT json_agg(a.attname ORDER BY k.place) FROM unnest(${numbers}) WITH ORDINALITY AS k(number, place)
  JOIN pg_attribute a ON a.attrelid = ${table} AND a.attnum = k.number)`

// `base` looks through a domain, and `item` through an array.
const TABLE = `
  SELECT c.relname AS name, c.relkind IN ('v', 'm') AS view,
    row_security_active(c.oid) OR NOT has_table_privilege(c.oid, 'SELECT') AS restricted,
    (SELECT json_agg(json_build_object(
        'name', a.attname, 'nativeType', format_type(a.atttypid, a.atttypmod), 'castType', format_type(base.oid, -1),
        'nullable', NOT (a.attnotnull OR t.typnotnull), 'default', coalesce(pg_get_expr(d.adbin, d.adrelid), t.typdefault),
        'identity', a.attidentity <> '', 'computed', a.attgenerated <> '', 'typeId', item.oid::bigint, 'typeName', item.typname,
        'modifier', greatest(a.atttypmod, t.typtypmod), 'array', base.typcategory = 'A', 'category', item.typcategory
      ) ORDER BY a.attnum)
      FROM pg_attribute a
      JOIN pg_type t ON t.oid = a.atttypid
      JOIN pg_type base ON base.oid = CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.oid END
      JOIN pg_type item ON item.oid = CASE base.typcategory WHEN 'A' THEN coalesce(nullif(base.typelem, 0), base.oid) ELSE base.oid END
      LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
      WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped) AS columns,
    (SELECT json_agg(json_build_object(
        'primary', i.indisprimary, 'columns', ${namesOf('(i.indkey::int2[])[0 : i.indnkeyatts - 1]', 'c.oid')}
      ) ORDER BY i.indexrelid)
      FROM pg_index i
      WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL) AS keys,
    (SELECT json_agg(json_build_object(
        'name', f.conname, 'columns', ${namesOf('f.conkey', 'c.oid')}, 'references', ${namesOf('f.confkey', 'f.confrelid')},
        'table', (SELECT CASE WHEN pg_table_is_visible(r.oid) THEN r.relname::text ELSE n.nspname || '.' || r.relname END
          FROM pg_class r JOIN pg_namespace n ON n.oid = r.relnamespace WHERE r.oid = f.confrelid)
      ) ORDER BY f.oid)
      FROM pg_constraint f WHERE f.conrelid = c.oid AND f.contype = 'f' AND f.conparentid = 0) AS "foreignKeys"
  FROM pg_class c
  WHERE c.oid = to_regclass(concat_ws('.', quote_ident(?), quote_ident(?))) AND ${RELATIONS}`

const BITS: Record<string, number> = { int2: 16, int4: 32 }
const MODIFIER_HEADER = 4

function columnOf(row: ColumnRow): CatalogueColumn {
  const { name, nativeType, nullable, array, modifier } = row
  const kind =
    postgresColumn({ name, dataTypeID: row.typeId }).kind ??
    (/^[SE]$/.test(row.category) ? 'text' : undefined)
  const counts = kind === 'integer' && (row.identity || /^nextval\(/.test(row.default ?? ''))
  const scale = kind === 'decimal' && modifier >= 0 ? (modifier - MODIFIER_HEADER) & 0xffff : undefined
  return {
    name,
    kind,
    nativeType,
    nullable,
    default: counts || row.computed ? null : row.default,
    generated: counts ? 'counter' : row.computed ? 'expression' : false,
    scale,
    bits: array ? undefined : BITS[row.typeName],
    array,
    castType: kind && !array ? row.castType : undefined,
  }
}

export const postgresCatalogue: Catalogue = {
  async tableNames(query) {
    const rows = await query<{ name: string }>(`
      SELECT c.relname AS name FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE ${RELATIONS} AND NOT c.relispartition AND n.nspname = ANY (current_schemas(false)) AND pg_table_is_visible(c.oid)
      ORDER BY 1`)
    return rows.map(row => row.name)
  },

  async table(query, name, schema) {
    const [row] = await query<TableRow>(TABLE, [schema ?? null, name])
    if (!row) return undefined
    const keys = row.keys ?? []
    return {
      name: row.name,
      kind: row.view ? 'view' : 'table',
      columns: (row.columns ?? []).map(columnOf),
      primaryKey: keys.find(key => key.primary)?.columns ?? [],
      uniqueKeys: keys.filter(key => !key.primary).map(key => key.columns),
      foreignKeys: row.foreignKeys ?? [],
      restricted: row.restricted,
    }
  },
}
