import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createInterface } from 'node:readline'
import { afterEach, expect, it, vi } from 'vitest'
import { adminQuery, findProgram, startServers, unlessMissing } from './servers/index.js'
import { eachTarget } from './targets.js'

afterEach(() => {
  vi.unstubAllEnvs()
  vi.restoreAllMocks()
})

eachTarget(
  target => {
    it('gives each caller an empty database', async () => {
      for (const url of [await target.createDatabase(), await target.createDatabase()]) {
        await adminQuery(url, 'CREATE TABLE setts (id INTEGER)')
        expect(await adminQuery(url, 'SELECT * FROM setts')).toEqual([])
      }
    })

    it('uses an existing server, and leaves no database on it', async () => {
      vi.stubEnv(`BADGER_TEST_${target.server.toUpperCase()}_URL`, target.serverUrl)
      const { targets, stop } = await startServers(target.name)
      const url = await targets[0].createDatabase()
      expect(new URL(url).port).toBe(new URL(target.serverUrl).port)
      await stop()
      await expect(adminQuery(url, 'SELECT 1')).rejects.toThrow(/does not exist|Unknown database/)
    })
  },
  target => target.server !== 'sqlite',
)

eachTarget(
  () => {
    it('removes a server whose owner is killed', async () => {
      const program = `
        const { url, folder } = await (await import('./servers/index.js')).startPostgres()
        console.log(JSON.stringify({ url, folder }))
        process.stdin.resume()`
      const owner = spawn(process.execPath, ['--input-type=module', '-e', program], {
        cwd: import.meta.dirname,
      })
      const { url, folder } = JSON.parse(await once(createInterface({ input: owner.stdout }), 'line'))
      await adminQuery(url, 'SELECT 1')
      owner.kill('SIGKILL')
      await expect.poll(() => existsSync(folder)).toBe(false)
      await expect(adminQuery(url, 'SELECT 1')).rejects.toThrow()
    })
  },
  target => target.name === 'postgres',
)

it('skips a missing server with advice, unless all are required', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  const find = () => findProgram('badgerd', 'dig for it')
  vi.stubEnv('BADGER_TEST_REQUIRE', '')
  expect(await unlessMissing('badger', find)).toBeUndefined()
  expect(warn).toHaveBeenCalledWith('Skipping badger: badgerd is not on the PATH: dig for it')
  vi.stubEnv('BADGER_TEST_REQUIRE', 'all')
  await expect(unlessMissing('badger', find)).rejects.toThrow('dig for it')
})

it('refuses an unknown target', async () => {
  await expect(startServers('sqlite,oracle')).rejects.toThrow('"oracle": choose from sqlite, postgres')
})
