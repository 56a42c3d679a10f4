import { MigrationError } from '../errors.js'
import { textOf } from '../script/script.js'
import { messageOf } from '../support/messages.js'
import { builtinModule } from '../support/platform.js'
import { toHex } from '../values/encode.js'
import type { Naming } from './layouts.js'
import { listMigrations, namedFiles, type Listed } from './listing.js'
import { byVersion, versionOf } from './versions.js'

export interface SourceFile {
  /** The file's path within the folder, which is the migration's name. */
  name: string
  naming: Naming
  url: string
  text: string
}

export interface MigrationFile extends SourceFile {
  isSql: boolean
  checksum: string
  /** The file that undoes it, where that is not a part of this one. */
  undo?: SourceFile
}

const NOT_SEARCHED = /^\.|^node_modules$/
/** Also ends a loop of symbolic links. */
const DEEPEST_SUBFOLDER = 8
/** Shorter numbers are a sequence, and longer ones are times. */
const TIMESTAMP_DIGITS = 8
const TEMPLATE = '-- migrate:up\n\n\n-- migrate:down\n\n'

/** The name of a file that comes after `last`, and is numbered as that is. */
function nameAfter(last: Listed | undefined, words: string): string {
  const [digits = ''] = versionOf(last?.name ?? '').split('.')
  const now = BigInt(new Date().toISOString().replace(/\D/g, '').slice(0, 14))
  const next = BigInt(digits) + 1n
  const number = String((last && digits.length < TIMESTAMP_DIGITS) || next > now ? next : now).padStart(
    digits.length,
    '0',
  )
  return last?.naming.fileName?.(number, words) ?? `${number}_${words}.sql`
}

/** Editors and version control change line endings and the white space at the end, so those do not count. */
async function checksumOf(text: string): Promise<string> {
  const bytes = new TextEncoder().encode(text.replace(/\r\n?/g, '\n').trimEnd())
  return toHex(new Uint8Array(await crypto.subtle.digest('SHA-256', bytes)))
}

/** A folder of migrations on disk. */
export class Folder {
  readonly #path: string
  readonly #fs = builtinModule('node:fs')!
  readonly #url = builtinModule('node:url')!

  constructor(dir: string | URL) {
    if (!this.#fs) throw new MigrationError('Migrations are read from a folder, so they need a file system')
    this.#path = dir instanceof URL ? this.#url.fileURLToPath(dir) : dir
  }

  #pathOf(name: string): string {
    return builtinModule('node:path')!.join(this.#path, name)
  }

  /** The path of every file, with `/` between its parts. */
  async #paths(subfolder = '', depth = 0): Promise<string[]> {
    const { readdir, stat } = this.#fs.promises
    const folder = this.#pathOf(subfolder)
    const entries = await readdir(folder, { withFileTypes: true }).catch((cause: NodeJS.ErrnoException) => {
      const problem = cause.code === 'ENOENT' ? 'there is no such folder' : messageOf(cause)
      throw new MigrationError(`Cannot read the migrations in ${folder}: ${problem}`, { cause })
    })
    const paths: string[] = []
    for (const entry of entries.filter(({ name }) => !NOT_SEARCHED.test(name))) {
      const path = subfolder + entry.name
      const target = entry.isSymbolicLink() ? await stat(this.#pathOf(path)).catch(() => entry) : entry
      if (!target.isDirectory()) paths.push(path)
      else if (depth < DEEPEST_SUBFOLDER) paths.push(...(await this.#paths(`${path}/`, depth + 1)))
    }
    return paths.sort()
  }

  async #readFile({ name: entry, naming }: Listed): Promise<SourceFile> {
    const path = this.#pathOf(entry)
    // File systems differ in how they spell an accented letter.
    const name = entry.normalize()
    const bytes = await this.#fs.promises.readFile(path).catch((cause: unknown) => {
      throw new MigrationError(`Cannot read ${name}: ${messageOf(cause)}`, { cause })
    })
    let text = ''
    for await (const piece of textOf(bytes, name)) text += piece
    return { name, naming, url: this.#url.pathToFileURL(path).href, text }
  }

  /** The migrations in the order of their numbers. */
  async read(): Promise<MigrationFile[]> {
    const files: MigrationFile[] = []
    for (const listed of listMigrations(await this.#paths())) {
      const file = await this.#readFile(listed)
      const undo = listed.undo && (await this.#readFile(listed.undo))
      files.push({ ...file, undo, isSql: /\.sql$/i.test(file.name), checksum: await checksumOf(file.text) })
    }
    return files
  }

  /** Writes an empty migration that comes after all the others, and gives its path. */
  async create(title: string): Promise<string> {
    const words = String(title)
      .replace(/\.sql$/i, '')
      .trim()
      .replace(/\s+/g, '_')
    if (!/^[\p{L}\p{M}\p{N}_-]{1,60}$/u.test(words))
      throw new MigrationError(
        "A migration's name takes up to 60 letters, digits, spaces, dashes and underscores",
      )
    await this.#fs.promises.mkdir(this.#path, { recursive: true })
    const path = this.#pathOf(
      nameAfter(
        namedFiles(await this.#paths())
          .sort(byVersion)
          .at(-1),
        words,
      ),
    )
    await this.#fs.promises.writeFile(path, TEMPLATE, { flag: 'wx' })
    return path
  }
}
