import { MigrationError } from '../errors.js'
import { textOf } from '../script/script.js'
import { messageOf } from '../support/messages.js'
import { builtinModule } from '../support/platform.js'
import { toHex } from '../values/encode.js'

export interface MigrationFile {
  /** The file's name, which is the migration's. */
  name: string
  url: string
  isSql: boolean
  text: string
  checksum: string
}

const MIGRATION = /^\d+_.+\.(?:sql|[cm]?[jt]s)$/is
const DECLARATIONS = /\.d\.[cm]?ts$/
/** Looks as if it was meant to run. Anything else, such as a README, a backup or a shared module, is left alone. */
const MISNAMED = /^[^.].*\.sql(?:\.txt)?$|^\d.*\.[cm]?[jt]s$/is
/** Shorter numbers are a sequence, and longer ones are times. */
const TIMESTAMP_DIGITS = 8
const TEMPLATE = '-- migrate:up\n\n\n-- migrate:down\n\n'

export function numberOf(name: string): bigint {
  return BigInt(/^\d*/.exec(name)![0])
}

export function byNumber(a: { name: string }, b: { name: string }): number {
  return Number(numberOf(a.name) - numberOf(b.name))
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

  async #names(): Promise<string[]> {
    const names = await this.#fs.promises.readdir(this.#path).catch((cause: NodeJS.ErrnoException) => {
      const problem = cause.code === 'ENOENT' ? 'there is no such folder' : messageOf(cause)
      throw new MigrationError(`Cannot read the migrations in ${this.#path}: ${problem}`, { cause })
    })
    return names.filter(name => !DECLARATIONS.test(name)).sort()
  }

  async #readFile(entry: string): Promise<MigrationFile> {
    const path = this.#pathOf(entry)
    // File systems differ in how they spell an accented letter.
    const name = entry.normalize()
    const bytes = await this.#fs.promises.readFile(path).catch((cause: unknown) => {
      throw new MigrationError(`Cannot read ${name}: ${messageOf(cause)}`, { cause })
    })
    let text = ''
    for await (const piece of textOf(bytes, name)) text += piece
    const { href: url } = this.#url.pathToFileURL(path)
    return { name, url, isSql: /\.sql$/i.test(name), text, checksum: await checksumOf(text) }
  }

  /** The migrations in the order of their numbers. */
  async read(): Promise<MigrationFile[]> {
    const names = await this.#names()
    const misnamed = names.find(name => !MIGRATION.test(name) && MISNAMED.test(name))
    if (misnamed)
      throw new MigrationError(
        `${misnamed} is not named like a migration. Rename it to NUMBER_name.sql, or move it.`,
      )
    const files: MigrationFile[] = []
    for (const name of names) if (MIGRATION.test(name)) files.push(await this.#readFile(name))
    files.sort(byNumber).forEach((file, index) => {
      const before = files[index - 1]
      if (before && byNumber(before, file) === 0) {
        throw new MigrationError(
          `${before.name} and ${file.name} have the same number. Renumber the one that has not been applied.`,
        )
      }
    })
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
    const existing = (await this.#names()).filter(name => MIGRATION.test(name)).map(name => ({ name }))
    const last = existing.sort(byNumber).at(-1)?.name ?? ''
    const digits = last.indexOf('_')
    const now = BigInt(new Date().toISOString().replace(/\D/g, '').slice(0, 14))
    const next = numberOf(last) + 1n
    const number = (last && digits < TIMESTAMP_DIGITS) || next > now ? next : now
    const path = this.#pathOf(`${String(number).padStart(digits, '0')}_${words}.sql`)
    await this.#fs.promises.writeFile(path, TEMPLATE, { flag: 'wx' })
    return path
  }
}
