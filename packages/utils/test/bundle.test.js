import { build } from 'esbuild'
import { expect, it } from 'vitest'

async function bundle(contents) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: import.meta.dirname },
    platform: 'browser',
    format: 'esm',
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
  })
  const kept = Object.entries(Object.values(metafile.outputs)[0].inputs).filter(
    ([, input]) => input.bytesInOutput,
  )
  const libraries = paths => ['pluralize', 'noble'].filter(name => paths.some(path => path.includes(name)))
  return {
    bytes: outputFiles[0].contents.length,
    holds: libraries(kept.map(([path]) => path)),
    loads: libraries(Object.keys(metafile.inputs)),
  }
}

it('bundles joinUri alone in under 1 kB, with no library', async () => {
  const { bytes, holds } = await bundle(`export { joinUri } from '@badger-sql/utils'`)
  expect(bytes).toBeLessThan(1000)
  expect(holds).toEqual([])
})

it.each([
  ['', ['pluralize', 'noble']],
  ['/inflect', ['pluralize']],
  ['/data', []],
])('bundles the entry "%s" for a browser, loading %j', async (entry, libraries) => {
  expect((await bundle(`export * from '@badger-sql/utils${entry}'`)).loads).toEqual(libraries)
})
