import { connect, defineTable } from '@badger-sql/core'

export const database = 'sqlite:memory'

export const usersTable = defineTable({
  columns: 'id:integer:readonly name:text:required email:text:fixed bio:text',
})

export interface User {
  id: number
  name: string
  email: string | null
  bio: string | null
}

export const db = connect({
  database,
  tables: {
    users: usersTable,
    artists: { columns: 'id:integer name:text:required', relations: { albums: 'id => albums.artist_id' } },
    albums: {
      columns: 'id:integer artist_id:integer title:text:required',
      relations: {
        artist: 'artist_id -> artists.id',
        maybeArtist: 'artist_id ~> artists.id',
        tracks: { type: 'many', from: 'id', table: 'tracks', to: 'album_id', order: 'id' },
        long: { relation: 'id => tracks.album_id', where: { seconds: ['>', 100] } },
        byId: 'id #> tracks.album_id',
        lengths: { relation: 'id #> tracks.album_id', key: 'id', value: 'seconds' },
        fans: {
          type: 'many',
          from: 'id',
          table: 'users',
          to: 'id',
          through: { table: 'likes', from: 'album_id', to: 'user_id' },
        },
        reviews: 'id => reviews.album_id',
        shout: { load: async record => String(record.title).toUpperCase() },
      },
    },
    tracks: {
      columns: 'id:integer album_id:integer seconds:float:required',
      relations: { album: 'album_id -> albums.id' },
    },
  },
})

export const users = await db.table('users')
export const albums = await db.table('albums')
