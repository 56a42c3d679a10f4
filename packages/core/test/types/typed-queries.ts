import {
  connect,
  Database,
  sql,
  type CallOptions,
  type QueryParams,
  type QueryRow,
  type QuerySource,
  type Row,
} from '@badger-sql/core'
import { expectTypeOf } from 'vitest'

const queries = {
  albums: {
    sql: '',
    params: { artist: 'integer:notnull', genre: 'text' },
    columns: { id: 'integer:notnull', total: 'decimal:scale=2' },
  },
  moods: {
    sql: '',
    params: { ids: 'integer:list:notnull', mood: { type: 'text', enum: ['a:b', 'c'], notnull: true } },
    columns: { mood: 'text:enum=calm|wild:notnull', tags: 'text:array', other: '', at: 'datetime:notnull' },
  },
  titles: { sql: '', params: ['integer:notnull', 'text'], columns: { title: 'text:notnull' } },
  count: { sql: '', params: {}, columns: { n: 'integer:notnull' } },
} as const
type Album = { id: number; total: string | null }
const database = 'sqlite:memory'
const db = connect({ database, queries: { ...queries, plain: 'SELECT 1', made: own => own.select('id') } })
const values = { artist: 1, genre: null }

// Every call is typed in and out.
expectTypeOf(await db.all('albums', values)).toEqualTypeOf<Album[]>()
expectTypeOf(await db.one('albums', values, { timeout: 5 })).toEqualTypeOf<Album>()
expectTypeOf(await db.any('albums', values)).toEqualTypeOf<Album | undefined>()
expectTypeOf((await db.run('albums', values)).rows).toEqualTypeOf<Album[] | undefined>()
expectTypeOf(db.stream('albums', values)).toEqualTypeOf<AsyncGenerator<Album>>()
expectTypeOf(await db.row('albums', values)).toEqualTypeOf<Album | undefined>()
expectTypeOf(await db.rows('titles', 1, null)).toEqualTypeOf<{ title: string }[]>()
expectTypeOf(await db.all('titles', [1, 'a'])).toEqualTypeOf<{ title: string }[]>()
expectTypeOf(await db.column('count')).toEqualTypeOf<number[]>()
expectTypeOf(await db.one('count', {}, { timeout: 5 })).toEqualTypeOf<{ n: number }>()
expectTypeOf(await db.query('albums').all(values)).toEqualTypeOf<Album[]>()
expectTypeOf(await db.query('albums', values).one()).toEqualTypeOf<Album>()
expectTypeOf(await db.query('albums', values).one({ artist: 2 })).toEqualTypeOf<Album>()
expectTypeOf(await db.transaction(tx => tx.all('albums', values))).toEqualTypeOf<Album[]>()
expectTypeOf(await db.one('moods', { ids: [1], mood: 'a:b' })).toEqualTypeOf<{
  mood: 'calm' | 'wild'
  tags: string[] | null
  other: unknown
  at: Date
}>()
expectTypeOf<QueryRow<typeof queries.albums>>().toEqualTypeOf<Album>()
expectTypeOf<QueryParams<typeof queries.albums>>().toEqualTypeOf<{
  readonly artist: number | bigint
  readonly genre: string | null
}>()

// Decoders, tables, and queries that are written in place.
const decoding = new Database({ database, queries, decode: { decimal: Number } })
expectTypeOf((await decoding.one('albums', values)).total).toEqualTypeOf<number | null>()
expectTypeOf(await connect(database).all(queries.albums, values)).toEqualTypeOf<Album[]>()
expectTypeOf(await db.one({ sql: '', columns: { a: 'boolean' } })).toEqualTypeOf<{ a: boolean | null }>()
const withTable = db.tables({ albums: { columns: 'id:integer', queries } })
expectTypeOf(await withTable.all('albums', values)).toEqualTypeOf<Album[]>()
expectTypeOf(await (await withTable.table('albums')).all('albums', values)).toEqualTypeOf<Album[]>()

// @ts-expect-error 'genre' is missing
await db.all('albums', { artist: 1 })
// @ts-expect-error 'artst' does not exist
await db.all('albums', { artst: 1, genre: null })
// @ts-expect-error 'null' is not assignable
await db.one('albums', { artist: null, genre: null })
// @ts-expect-error 'string' is not assignable
await db.run('albums', { artist: '1', genre: null })
// @ts-expect-error This query is typed
await db.all('albums')
// @ts-expect-error This query is typed
await db.rows('titles', 1)
// @ts-expect-error not assignable
await db.all('count', { stray: 1 })
// @ts-expect-error readonly (number | bigint)[]
await db.all('moods', { ids: 1, mood: 'c' })
// @ts-expect-error '"d"' is not assignable
await db.all('moods', { ids: [], mood: 'd' })
// @ts-expect-error Expected 1-2 arguments
await db.query('albums').all()
// @ts-expect-error 'genre' is missing
await db.transaction(tx => tx.all('albums', { artist: 1 }))
// @ts-expect-error 'titel' does not exist
void (await db.one('titles', [1, null])).titel

// Other queries are as loose as ever, and any database still fits the plain type.
expectTypeOf(await db.all('plain', [1])).toEqualTypeOf<Row[]>()
expectTypeOf(await db.all(sql`SELECT 1`)).toEqualTypeOf<Row[]>()
expectTypeOf(await db.all<Album>('SELECT 1')).toEqualTypeOf<Album[]>()
export const fromContext: Album[] = await db.all('SELECT 1')
export const viaParameter = <Text extends string>(text: Text): Promise<Row[]> => db.all(text)
export const viaSource = <Source extends QuerySource>(source: Source): Promise<Row[]> => db.all(source)
export const loose: Database = db
export let replaced = connect({ database, queries: { a: 'SELECT 1' } })
replaced = connect(database)
export class Logging extends Database {
  override all<Result = Row>(query: QuerySource, given?: object, options?: CallOptions): Promise<Result[]> {
    return super.all<Result>(query, given, options)
  }
}
