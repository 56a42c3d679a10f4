import { extend, Filter, first, merge, params, splitToList, uniq } from '@badger-sql/utils'
import { Dir, type File } from '@badger-sql/utils/fs'
import { expectTypeOf, it } from 'vitest'

it('keeps the types of its callers', () => {
  expectTypeOf(merge({ a: { b: 1 }, c: 1 }, null, { a: { d: '' }, c: '' })).toEqualTypeOf<{
    a: { b: number; d: string }
    c: string
  }>()
  expectTypeOf(extend({ a: { b: 1 } }, { a: { d: '' } }).a).toEqualTypeOf<{ d: string }>()
  expectTypeOf(params({ a: 1 })).toEqualTypeOf<{ a: number }>()
  expectTypeOf(params('a', new Date()).a).toEqualTypeOf<Date>()
  expectTypeOf(first(n => n > 1, [1, 2])).toEqualTypeOf<number | undefined>()
  expectTypeOf(uniq('a', 'b')).toEqualTypeOf<string[]>()
  expectTypeOf(splitToList('a b')).toEqualTypeOf<string[]>()
  expectTypeOf(Filter({ include: name => name.length > 1 }).accept(['ab'])).toEqualTypeOf<string[]>()
  expectTypeOf(Dir(import.meta.dirname).collect({ dirs: false })).toEqualTypeOf<File[]>()
})
