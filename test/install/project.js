import { execFile } from 'node:child_process'
import { readdirSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { promisify } from 'node:util'
import { manifestOf, root } from '../../scripts/packages.js'
import { temporaryFolder } from '../servers/index.js'

export const PNPM = ['npx', '--yes', manifestOf(root).packageManager]

/** A user's shell: without the variables and paths that running under pnpm and vitest adds. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) =>
      !/^(?:npm_(?:lifecycle|package|command|execpath|config_(?:user_agent|local_prefix|verify_deps|frozen))|NODE_PATH|NODE_OPTIONS|PNPM_SCRIPT|INIT_CWD|VITEST|CI$)/.test(
        name,
      ),
  ),
)

/** A folder outside the checkout, as a user would start one. */
export class Project {
  folder = temporaryFolder('install')

  /** `programs` is a folder to put first on the PATH, such as that of another Node. */
  constructor(manifest = {}, programs = undefined) {
    this.env = programs ? { ...env, PATH: programs + delimiter + env.PATH } : env
    this.write('package.json', JSON.stringify({ name: 'app', private: true, ...manifest }))
  }

  write(file, text) {
    writeFileSync(join(this.folder, file), text)
  }

  /** Gives what the command printed. If it fails, the error holds all of its output. */
  async run(command, ...args) {
    try {
      return (
        await promisify(execFile)(command, args, { cwd: this.folder, env: this.env, maxBuffer: 1 << 26 })
      ).stdout.trim()
    } catch (error) {
      error.message += error.stdout
      throw error
    }
  }

  /** Runs one of the checkout's own tools here. */
  tool(name, ...args) {
    return this.run(join(root, 'node_modules', '.bin', name), ...args)
  }

  async node(file, text, ...args) {
    this.write(file, text)
    return await this.run(process.execPath, file, ...args)
  }

  /** The name of every package in node_modules, at any depth and in either layout. */
  installed() {
    const paths = readdirSync(join(this.folder, 'node_modules'), { recursive: true })
    const names = paths.map(
      path => /(?:^|node_modules\/)((?:@[^/]+\/)?[^/.@][^/]*)\/package\.json$/.exec(path)?.[1],
    )
    return [...new Set(names.filter(Boolean))].sort()
  }
}
