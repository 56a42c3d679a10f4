import { BadgerError, TableRecord, UnexpectedRowCount } from '@badger-sql/core'
import { expect } from 'vitest'
import { pluck, refuses, statementsOf } from '../checks.js'

export function relations({ test, given, db, can, table }) {
  let artists, albums, tracks
  given(async () => {
    artists = await table('artists', 'id integer PRIMARY KEY, name varchar(20)', {
      columns: 'id name',
      relations: {
        albums: { relation: 'id => albums.artist_id', order: 'id' },
        onlyAlbum: 'id -> albums.artist_id',
        latest: { type: 'any', from: 'id', table: 'albums', to: 'artist_id', order: 'id DESC' },
      },
    })
    albums = await table('albums', 'id integer PRIMARY KEY, artist_id integer, title varchar(20)', {
      columns: 'id artist_id title',
      relations: {
        artist: 'artist_id -> artists.id',
        maybeArtist: 'artist_id ~> artists.id',
        tracks: { type: 'many', from: 'id', table: 'tracks', to: 'album_id', order: 'id' },
        unordered: 'id => tracks.album_id',
        long: { relation: 'id => tracks.album_id', where: { seconds: ['>', 100] }, order: 'seconds DESC' },
        byId: 'id #> tracks.album_id',
        lengths: { relation: 'id #> tracks.album_id', key: 'name', value: 'seconds' },
        tags: {
          type: 'many',
          from: 'id',
          table: 'tags',
          to: 'id',
          through: { table: 'album_tags', from: 'album_id', to: 'tag_id' },
          order: 'id DESC',
        },
        shout: { load: async record => record.title.toUpperCase() },
      },
    })
    tracks = await table(
      'tracks',
      'id integer PRIMARY KEY, album_id integer, name varchar(20), seconds integer',
      {
        columns: 'id album_id name seconds',
        relations: { album: 'album_id -> albums.id' },
      },
    )
    await table('tags', 'id integer PRIMARY KEY, tag varchar(20)', { columns: 'id tag' })
    await table('album_tags', 'album_id integer, tag_id integer', { columns: 'album_id:key tag_id:key' })
    await db.script(`
      INSERT INTO artists VALUES (1, 'Setts'), (2, 'Stripes'), (3, 'Silent');
      INSERT INTO albums VALUES (10, 1, 'Dig'), (11, 1, 'Deeper'), (12, 2, 'Dusk'), (13, NULL, 'Stray');
      INSERT INTO tracks VALUES (1, 10, 'a', 90), (2, 10, '__proto__', 200), (3, 10, 'c', 300), (4, 12, 'd', 150);
      INSERT INTO tags VALUES (1, 'loud'), (2, 'slow');
      INSERT INTO album_tags VALUES (10, 1), (10, 2), (12, 2)`)
  })
  const album = id => albums.fetchRecord({ id })
  const idsOf = rows => pluck(rows, 'id')

  // What each relation gives for the four albums, once it is summed up.
  const KINDS = {
    maybeArtist: [found => found?.name, ['Setts', 'Setts', 'Stripes', undefined]],
    tracks: [idsOf, [[1, 2, 3], [], [4], []]],
    unordered: [found => idsOf(found).sort(), [[1, 2, 3], [], [4], []]],
    long: [idsOf, [[3, 2], [], [4], []]],
    byId: [
      found => Object.entries(found).map(([id, { name }]) => id + name),
      [['1a', '2__proto__', '3c'], [], ['4d'], []],
    ],
    lengths: [found => Object.entries(found).sort().join(' '), ['__proto__,200 a,90 c,300', '', 'd,150', '']],
    tags: [
      found => found.map(tag => Object.values({ ...tag }).join()),
      [['2,slow', '1,loud'], [], ['2,slow'], []],
    ],
    shout: [found => found, ['DIG', 'DEEPER', 'DUSK', 'STRAY']],
  }
  for (const [name, [sumUp, expected]] of Object.entries(KINDS)) {
    test(`the relation "${name}" is the same alone, in a batch and nested`, async () => {
      const [alone, together] = [[], []]
      for (const id of [10, 11, 12, 13]) alone.push(sumUp(await (await album(id)).relation(name)))
      const batch = await albums.fetchRecords({}, { order: 'id' })
      const sent = await statementsOf(async () => {
        for (const record of batch) together.push(sumUp(await record[name]))
      })
      const nested = pluck(await albums.fetchAll({}, { order: 'id', with: name }), name).map(sumUp)
      expect({ alone, together, nested }).toEqual({ alone: expected, together: expected, nested: expected })
      expect(sent).toHaveLength(name === 'shout' ? 0 : 1)
    })
  }

  test('relations resolve to records, which have their own', async () => {
    const artist = await (await album(10)).artist
    expect(artist).toBeInstanceOf(TableRecord)
    expect(idsOf(await artist.albums)).toEqual([10, 11])
    expect((await artist.latest).id).toBe(11)
    expect(await db.waiter.model.tracks.fetchRecord({ id: 4 }).album.artist.name).toBe('Stripes')
  })

  test('relations are not part of the row', async () => {
    const record = await album(10)
    await record.artist
    expect([{ ...record }, record.toJSON()]).toEqual(
      [1, 2].map(() => ({ id: 10, artist_id: 1, title: 'Dig' })),
    )
  })

  test('a one relation that finds none or many fails only for that record', async () => {
    const [many, one, none] = await artists.fetchRecords({}, { order: 'id' })
    for (const record of [many, none]) {
      expect((await refuses(record.onlyAlbum, UnexpectedRowCount, /onlyAlbum/)).message).toContain('artists')
    }
    expect((await one.onlyAlbum).id).toBe(12)
  })

  test('each level of a nested loop is one statement', async () => {
    const names = []
    const sent = await statementsOf(async () => {
      for (const artist of await artists.fetchRecords({}, { order: 'id' })) {
        for (const record of await artist.albums) names.push(...pluck(await record.tracks, 'name'))
      }
    })
    expect([names, sent.length]).toEqual([['a', '__proto__', 'c', 'd'], 3])
  })

  test('concurrent and repeated reads share one statement', async () => {
    const batch = await albums.fetchRecords()
    const readAll = () => Promise.all(batch.map(record => record.tracks))
    expect(await statementsOf(() => readAll().then(readAll))).toHaveLength(1)
  })

  test('with nests plain rows, one statement for each relation', async () => {
    let rows
    const options = { with: 'album.artist album.tags', order: 'id' }
    const sent = await statementsOf(async () => (rows = await tracks.fetchAll({ id: ['>', 2] }, options)))
    expect(sent).toHaveLength(4)
    expect(rows[1]).toStrictEqual({
      id: 4,
      album_id: 12,
      name: 'd',
      seconds: 150,
      album: {
        id: 12,
        artist_id: 2,
        title: 'Dusk',
        artist: { id: 2, name: 'Stripes' },
        tags: [{ id: 2, tag: 'slow' }],
      },
    })
    expect((await albums.fetchOne({ id: 12 }, { with: ['artist', 'tracks'] })).tracks).toHaveLength(1)
    expect(await albums.fetchAny({ id: 99 }, { with: 'artist' })).toBeUndefined()
  })

  test('an unknown relation is an error that names the table and the relation', async () => {
    for (const failing of [
      () => album(10).then(record => record.relation('nope')),
      () => albums.fetchAll({}, { with: 'nope' }),
      () => albums.fetchAll({ id: 99 }, { with: 'nope' }),
      () => tracks.fetchAll({}, { with: 'album.nope' }),
    ]) {
      expect((await refuses(failing(), BadgerError, /nope/)).message).toContain('albums')
    }
  })

  test('a record without the key of a relation is an error that names both', async () => {
    const record = await albums.fetchRecord({ id: 10 }, { columns: 'title' })
    expect((await refuses(record.tracks, BadgerError, /tracks/)).message).toContain('albums')
  })

  test('a malformed relation is an error that names the table and the relation', async () => {
    for (const broken of [
      'id >> tracks.album_id',
      'id => tracks',
      'feet => tracks.id',
      'id => tracks.feet',
      { type: 'several', from: 'id', table: 'tracks', to: 'id' },
      { from: 'id' },
      7,
    ]) {
      const use = async () => {
        db.tables({ discs: { table: 'albums', columns: 'id', relations: { broken } } })
        await db.waiter.model.discs.fetchRecord({ id: 10 }).relation('broken')
      }
      expect((await refuses(use(), BadgerError, /broken/)).message).toContain('discs')
    }
  })

  if (!can.transactions) return

  test('what a transaction loaded is forgotten when it rolls back, and kept when it commits', async () => {
    const [first, , third] = await albums.fetchRecords({}, { order: 'id' })
    await db.transaction(async tx => {
      await tracks.delete()
      expect([await first.tracks, await third.tracks]).toEqual([[], []])
      await tx.rollback()
    })
    await db.transaction(async () => expect(idsOf(await third.tracks)).toEqual([4]))
    expect(await statementsOf(async () => expect(await first.tracks).toHaveLength(3))).toEqual([])
  })

  test('what an open transaction loaded is not shown outside it', async () => {
    const [first, , third] = await albums.fetchRecords({}, { order: 'id' })
    let outside
    await db.transaction(async tx => {
      await tracks.delete()
      await first.tracks
      // Not awaited here: with one connection it waits for the transaction to end.
      outside = db.outside(() => third.tracks)
      await tx.rollback()
    })
    expect(idsOf(await outside)).toEqual([4])
  })

  test('a relation is loaded again after reload() or a change to its key', () =>
    db.transaction(async tx => {
      const [record, sibling] = await albums.fetchRecords({ artist_id: 1 }, { order: 'id' })
      expect([(await record.artist).id, (await record.tracks).length]).toEqual([1, 3])
      await record.update({ artist_id: 2 })
      expect([(await record.artist).id, (await sibling.artist).id]).toEqual([2, 1])
      await tracks.delete({ id: 1 })
      await record.reload()
      expect(await record.tracks).toHaveLength(2)
      await tx.rollback()
    }))
}
