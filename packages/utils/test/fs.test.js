import { mkdtempSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Dir, File, VFS } from '@badger-sql/utils/fs'
import { afterEach, beforeEach, expect, it } from 'vitest'

let base, vfs
const code = code => expect.objectContaining({ code })
const link = (target, path) => symlinkSync(target, base.file(path).path)

beforeEach(() => {
  base = Dir(mkdtempSync(join(tmpdir(), 'badger-fs-')))
  for (const path of ['top/a', 'low/a', 'low/d/b', 'top-secret/key']) {
    base.file(path).parent.create()
    base.file(path).write(path)
  }
  vfs = new VFS({ root: [base.dir('top'), base.dir('low')] })
})
afterEach(() => rmSync(base.path, { recursive: true }))

it('takes paths apart without the disk', () => {
  const file = File('a//', 'b.tar.gz/')
  expect([file.path, file.basename, file.extension, file.parent.path]).toEqual([
    'a/b.tar.gz',
    'b.tar',
    'gz',
    'a',
  ])
  expect([File('.env').extension, Dir('/').parent.path, Dir('.').parent.path]).toEqual(['', '/', '..'])
  expect(['/a', '/a/b', '/ab'].map(path => Dir('/a').above(path))).toEqual([true, true, false])
})

it('copies, moves and deletes, and keeps the codes of failures', () => {
  const copy = base.file('top/a').copyTo(base.file('x/y'), { mkdir: true })
  const moved = copy.moveTo(`${base}/z`).chmod(0o600).create()
  expect([copy.exists(), moved.read(), moved.size, moved.permissions]).toEqual([false, 'top/a', 5, 0o600])
  expect(() => base.dir('z').delete()).toThrow(code('ENOTDIR'))
  expect(() => moved.delete().read()).toThrow(code('ENOENT'))
})

it('neither enters nor deletes through a linked directory', () => {
  link('../low', 'top/in')
  expect(
    base
      .dir('top')
      .collect({ recurse: true })
      .map(entry => entry.name),
  ).toEqual(['a', 'in'])
  expect(vfs.root.collect({ recurse: true, files: 'b' }).map(String)).toEqual(['/d', '/d/b', '/in'])
  base.dir('top').delete()
  expect(base.read()).toEqual(['low', 'top-secret'])
  expect(base.dir('low').read()).toEqual(['a', 'd'])
})

it('layers the roots of a VFS and changes only the first', () => {
  expect([vfs.root.read(), vfs.file('../../a').read()]).toEqual([['a', 'd'], 'top/a'])
  expect(() => vfs.file('d/b').delete()).toThrow(code('EROFS'))
  vfs.file('d/b').append('!').copyTo('../../c')
  expect(['top/c', 'low/d/b'].map(path => base.file(path).read())).toEqual(['low/d/b!', 'low/d/b'])
})

it.each(['out/key', 'out/new', 'key', 'dangling', 'loop'])('keeps a VFS from following %s', path => {
  link('../top-secret', 'top/out')
  link(`${base}/top-secret/key`, 'low/key')
  link('out/../top-secret/new', 'top/dangling')
  link('loop', 'top/loop')
  const file = vfs.file(path)
  expect([file.exists(), vfs.root.read()]).toEqual([false, ['a', 'd']])
  expect(() => file.read()).toThrow(code('ENOENT'))
  for (const change of [
    () => file.write(''),
    () => file.delete(),
    () => vfs.dir(path).create(),
    () => vfs.file('a').moveTo(path),
  ]) {
    expect(change).toThrow(code('EACCES'))
  }
  expect(
    base
      .dir('top-secret')
      .files()
      .map(file => file.read()),
  ).toEqual(['top-secret/key'])
})
