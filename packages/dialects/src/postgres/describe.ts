import type { DescribedType, StatementDescription, TypingRules } from '@badger-sql/core/engine'
import { postgresColumn } from './columns.js'

const RELATION = "to_regclass(concat_ws('.', quote_ident(?), quote_ident(?)))"

/** For each `key` and type that `start` selects: what is left of the type behind its domains and its array. */
const behind = (start: string): string => `
  WITH RECURSIVE chain (key, type, is_array, depth) AS (
    SELECT *, false, 0 FROM (${start}) AS start
    UNION ALL
    SELECT key, CASE WHEN t.typtype = 'd' THEN t.typbasetype ELSE t.typelem END, is_array OR t.typtype <> 'd', depth + 1
    FROM chain JOIN pg_type t ON t.oid = chain.type WHERE t.typtype = 'd' OR t.typcategory = 'A' AND left(t.typname, 1) = '_')
  SELECT DISTINCT ON (key) key, json_build_object('id', type::bigint, 'array', is_array, 'category', t.typcategory,
    'members', (SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = type)) AS type
  FROM chain JOIN pg_type t ON t.oid = chain.type ORDER BY key, depth DESC`

const COLUMN_TYPES = behind(
  `SELECT attname, atttypid FROM pg_attribute WHERE attrelid = ${RELATION} AND attnum > 0 AND NOT attisdropped`,
)

interface BaseType {
  id: number
  array: boolean
  category: string
  members: string[] | null
}

export const postgresTyping: TypingRules = {
  async viewSql(query, view, schema) {
    const sql = `SELECT pg_get_viewdef(${RELATION}) AS text`
    return (await query<{ text: string | null }>(sql, [schema ?? null, view]))[0]?.text ?? undefined
  },
  async enums(query, table, schema) {
    const rows = await query<{ key: string; type: BaseType }>(COLUMN_TYPES, [schema ?? null, table])
    return new Map(rows.flatMap(({ key, type }) => (type.members ? [[key, type.members]] : [])))
  },
  integerQuotient: 'integer',
  strictTypes: true,
  placeholderCasts: {
    codes: ['42P18', '42725', '42P08', '42804'],
    types: {
      integer: 'integer',
      float: 'double precision',
      decimal: 'numeric',
      text: 'text',
      boolean: 'boolean',
      date: 'date',
      time: 'time',
      datetime: 'timestamptz',
      json: 'jsonb',
      binary: 'bytea',
    },
  },
}

const kindOf = (dataTypeID: number): DescribedType => {
  const { kind, array } = postgresColumn({ name: '', dataTypeID })
  return { kind, array }
}

/** Makes a description of the server's type numbers. `rowsOf` runs a query, and gives its rows as text. */
export async function postgresDescription(
  params: readonly number[],
  fields: readonly { name: string; dataTypeID: number }[],
  rowsOf: (sql: string) => Promise<unknown[][]>,
): Promise<StatementDescription> {
  const unknown = [...params, ...fields.map(field => field.dataTypeID)].filter(id => !kindOf(id).kind)
  const rows =
    unknown.length > 0
      ? await rowsOf(behind(`SELECT oid, oid AS id FROM pg_type WHERE oid IN (${unknown.join()})`))
      : []
  const bases = new Map(rows.map(([id, type]) => [Number(id), JSON.parse(type as string) as BaseType]))
  const typeOf = (id: number): DescribedType => {
    const base = bases.get(id)
    if (!base) return kindOf(id)
    const kind = kindOf(base.id).kind ?? (/^[SE]$/.test(base.category) ? 'text' : undefined)
    return { kind, array: base.array, members: base.members ?? undefined }
  }
  return {
    params: params.map(typeOf),
    columns: fields.map(({ name, dataTypeID }) => ({ name, ...typeOf(dataTypeID) })),
  }
}
