import type { Catalogue, CatalogueColumn, CatalogueForeignKey, CatalogueTable } from '@badger-sql/core/engine'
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
  delimiter: string
}

interface TableRow {
  name: string
  view: boolean
  restricted: boolean
  /** The events, as `pg_rewrite` numbers them, whose rules forbid RETURNING. */
  ruled: string[] | null
  triggered: boolean
  inherited: boolean
  columns: ColumnRow[] | null
  excludes: boolean
  takesCopy: boolean
  keys: { name: string; primary: boolean; columns: string[]; where: string | null }[] | null
  foreignKeys: CatalogueForeignKey[] | null
}

const RELATIONS = "c.relkind IN ('r', 'p', 'v', 'm', 'f')"

const namesOf = (numbers: string, table: string, count = 'k.place'): string => `(
  SELECT json_agg(a.attname ORDER BY k.place) FROM unnest(${numbers}) WITH ORDINALITY AS k(number, place)
  JOIN pg_attribute a ON a.attrelid = ${table} AND a.attnum = k.number WHERE k.place <= ${count})`

/** The type behind any number of domains, with what those say of its length, of NULL and of a default. */
const behindDomains = (type: string, modifier: string): string => `(
  WITH RECURSIVE chain AS (
    SELECT t.oid, t.typtype, t.typbasetype, greatest(${modifier}, t.typtypmod) AS modifier, t.typnotnull AS required, t.typdefault AS fallback
    FROM pg_type t WHERE t.oid = ${type}
    UNION ALL
    SELECT t.oid, t.typtype, t.typbasetype, greatest(chain.modifier, t.typtypmod), chain.required OR t.typnotnull, coalesce(chain.fallback, t.typdefault)
    FROM chain JOIN pg_type t ON t.oid = chain.typbasetype)
  SELECT chain.modifier, chain.required, chain.fallback, t.oid, t.typname, t.typcategory, t.typdelim, t.typelem,
    t.typcategory = 'A' AND left(t.typname, 1) = '_' AS is_array
  FROM chain JOIN pg_type t ON t.oid = chain.oid WHERE chain.typtype <> 'd')`

/** The bits of `tgtype` for a trigger that runs before each row of an INSERT. */
const BEFORE_INSERTED_ROW = 7
const [UPDATE_RULE, INSERT_RULE, DELETE_RULE] = ['2', '3', '4']

// `base` looks through domains, and `item` through an array too.
const TABLE = `
  SELECT c.relname AS name, c.relkind IN ('v', 'm') AS view,
    row_security_active(c.oid) OR NOT has_table_privilege(c.oid, 'SELECT') AS restricted,
    (SELECT json_agg(r.ev_type) FROM pg_rewrite r WHERE r.ev_class = c.oid AND r.is_instead AND r.ev_enabled <> 'D'
      AND (r.ev_qual::text <> '<>' OR pg_get_ruledef(r.oid) NOT LIKE '%RETURNING%')) AS ruled,
    EXISTS (SELECT 1 FROM pg_trigger g WHERE g.tgrelid = c.oid AND g.tgenabled <> 'D'
      AND g.tgtype & ${BEFORE_INSERTED_ROW} = ${BEFORE_INSERTED_ROW}) AS triggered,
    c.relkind = 'r' AND c.relhassubclass AS inherited,
    c.relkind IN ('r', 'p') AND NOT c.relhasrules AND NOT c.relrowsecurity AS "takesCopy",
    EXISTS (SELECT 1 FROM pg_index i WHERE i.indrelid = c.oid AND (i.indisexclusion OR NOT i.indimmediate)) AS excludes,
    (SELECT json_agg(json_build_object(
        'name', a.attname, 'nativeType', format_type(a.atttypid, a.atttypmod), 'castType', format_type(base.oid, -1),
        'nullable', NOT (a.attnotnull OR base.required), 'default', coalesce(pg_get_expr(d.adbin, d.adrelid), base.fallback),
        'identity', a.attidentity <> '', 'computed', a.attgenerated <> '', 'typeId', item.oid::bigint, 'typeName', item.typname,
        'modifier', item.modifier, 'array', base.is_array, 'category', item.typcategory, 'delimiter', item.typdelim
      ) ORDER BY a.attnum)
      FROM pg_attribute a
      CROSS JOIN LATERAL ${behindDomains('a.atttypid', 'a.atttypmod')} AS base
      CROSS JOIN LATERAL ${behindDomains('CASE WHEN base.is_array THEN base.typelem ELSE base.oid END', 'base.modifier')} AS item
      LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
      WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped) AS columns,
    (SELECT json_agg(json_build_object(
        'primary', i.indisprimary, 'columns', ${namesOf('i.indkey::int2[]', 'c.oid', 'i.indnkeyatts')},
        'name', (SELECT relname FROM pg_class WHERE oid = i.indexrelid), 'where', pg_get_expr(i.indpred, i.indrelid)
      ) ORDER BY i.indexrelid)
      FROM pg_index i
      WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indexprs IS NULL) AS keys,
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
const MOST_TIME_PLACES = 6

/** A geometric type has no `=`, or one that compares areas. A composite one cannot tell the type of its other side. */
function equalityCast({ category, typeName, array, castType }: ColumnRow): string | undefined {
  const lacksEquality =
    category === 'G' || typeName === 'xml' || typeName === 'jsonpath' || (array && typeName === 'json')
  return lacksEquality ? `::${castType}::text` : category === 'C' ? `::${castType}` : undefined
}

function columnOf(row: ColumnRow): CatalogueColumn {
  const { name, nativeType, nullable, array, modifier, delimiter } = row
  const builtIn = postgresColumn({ name, dataTypeID: row.typeId })
  const kind = builtIn.kind ?? (/^[SE]$/.test(row.category) ? 'text' : undefined)
  const counts = kind === 'integer' && (row.identity || /^nextval\(/.test(row.default ?? ''))
  const scale = kind === 'decimal' && modifier >= 0 ? (modifier - MODIFIER_HEADER) & 0xffff : undefined
  const isTime = kind === 'datetime' || kind === 'time'
  // The wider type would still be right if another program had widened the column.
  const castType = row.typeName === 'float4' ? 'double precision' : row.castType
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
    delimiter: array ? delimiter : undefined,
    convert: builtIn.convert,
    equalityCast: equalityCast(row),
    timePlaces: isTime && !array ? (modifier >= 0 ? modifier : MOST_TIME_PLACES) : undefined,
    castType: kind && !array ? castType : undefined,
  }
}

function diversionsOf({ ruled, triggered, inherited }: TableRow): CatalogueTable['diversions'] {
  const byTriggers = triggered ? (inherited ? 'routing' : 'triggers') : undefined
  return {
    insert: ruled?.includes(INSERT_RULE) ? 'rules' : byTriggers,
    update: ruled?.includes(UPDATE_RULE) ? 'rules' : undefined,
    delete: ruled?.includes(DELETE_RULE) ? 'rules' : undefined,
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
      uniqueKeys: keys.filter(key => !key.primary && !key.where).map(key => key.columns),
      partialKeys: keys.flatMap(({ name, columns, where }) => (where ? [{ name, columns, where }] : [])),
      foreignKeys: row.foreignKeys ?? [],
      restricted: row.restricted,
      excludes: row.excludes,
      takesCopy: row.takesCopy,
      diversions: diversionsOf(row),
    }
  },
}
