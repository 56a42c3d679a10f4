import { fileURLToPath } from 'node:url'

const TYPESCRIPT = /\.[cm]?ts$/

/** Imports one of the user's modules, which may be TypeScript or import some, whatever Node's version. */
export async function importModule(url: string): Promise<unknown> {
  const path = fileURLToPath(url)
  if (!TYPESCRIPT.test(path)) {
    try {
      return (await import(url)) as unknown
    } catch (error) {
      const { code } = Object(error) as { code?: string }
      if (code !== 'ERR_UNKNOWN_FILE_EXTENSION' && code !== 'ERR_MODULE_NOT_FOUND') throw error
    }
  }
  const { createJiti } = await import('jiti')
  return await createJiti(import.meta.url, { fsCache: false, interopDefault: false }).import(path)
}
