import type { Row, TableRecord } from '@badger-sql/core'
import { expectTypeOf } from 'vitest'
import { albums, type User } from './schema.js'

type Artist = { id: number; name: string }
type Album = { id: number; artist_id: number | null; title: string }
type Track = { id: number; album_id: number | null; seconds: number }

// On a record.
export const album = await albums.fetchRecord()
expectTypeOf((await album.artist).row).toEqualTypeOf<Artist>()
expectTypeOf((await album.maybeArtist)?.row).toEqualTypeOf<Artist | undefined>()
expectTypeOf((await album.tracks).map(track => track.row)).toEqualTypeOf<Track[]>()
expectTypeOf((await album.long).map(track => track.row)).toEqualTypeOf<Track[]>()
expectTypeOf((await album.fans).map(fan => fan.row)).toEqualTypeOf<User[]>()
expectTypeOf((await album.byId)[1]?.row).toEqualTypeOf<Track | undefined>()
expectTypeOf(await album.lengths).toEqualTypeOf<Record<string, number>>()
expectTypeOf(await album.shout).toEqualTypeOf<string>()
expectTypeOf((await album.relation('artist')).name).toEqualTypeOf<string>()
expectTypeOf((await (await (await album.artist).albums)[0]!.tracks)[0]!.seconds).toEqualTypeOf<number>()

// A table with no definition is loose.
expectTypeOf((await album.reviews)[0]!.stars).toEqualTypeOf<unknown>()
expectTypeOf(await album.reviews).toExtend<TableRecord[]>()

// Nested by `with`.
export const nested = await albums.fetchOne(
  {},
  { columns: 'id artist_id', with: 'artist.albums tracks shout' },
)
expectTypeOf(nested).toEqualTypeOf<{
  id: number
  artist_id: number | null
  artist: { id: number; name: string; albums: Album[] }
  tracks: Track[]
  shout: string
}>()
const [listed] = await albums.fetchAll({}, { with: ['maybeArtist', 'byId', 'reviews'] })
expectTypeOf(listed!.maybeArtist).toEqualTypeOf<Artist | undefined>()
expectTypeOf(listed!.byId).toEqualTypeOf<Record<string, Track>>()
expectTypeOf(listed!.reviews).toEqualTypeOf<Row[]>()
expectTypeOf((await albums.fetchRecord({}, { with: 'artist' })).artist).toEqualTypeOf<typeof album.artist>()
expectTypeOf((await albums.fetchOne({}, { with: String('artist') })).artist).toEqualTypeOf<unknown>()

// @ts-expect-error Unknown relation 'artsit'
await albums.fetchAll({}, { with: 'artsit' })
// @ts-expect-error Unknown relation 'genre'
await albums.fetchAll({}, { with: 'artist tracks.genre' })
// @ts-expect-error The 'shout' relation has its own loader
await albums.fetchAll({}, { with: 'shout.louder' })
// @ts-expect-error '"artsit"' is not assignable
await album.relation('artsit')
// @ts-expect-error Property 'name' does not exist on type 'Promise
void album.artist.name
// @ts-expect-error possibly 'undefined'
void (await album.maybeArtist).name
// @ts-expect-error Property 'artist' does not exist
void (await albums.fetchOne()).artist
