import { NAMINGS, type Naming } from './layouts.js'

const BARE_VERSION = /^V?(\d+(?:\.\d+)*)$/i

export function namingOf(path: string): Naming | undefined {
  return NAMINGS.find(naming => naming.path.test(path))
}

export const isBareVersion = (text: string): boolean => BARE_VERSION.test(text)

/** The version as it is written, in a migration's name with or without its extension. Empty if there is none. */
export function versionOf(name: string): string {
  const inPath = (path: string): string | undefined => namingOf(path)?.path.exec(path)![1]
  const version =
    BARE_VERSION.exec(name)?.[1] ?? inPath(name) ?? inPath(`${name}.sql`) ?? /^\d*/.exec(name)![0]
  return version.replaceAll('_', '.')
}

/** Compares part by part, as numbers: `1.9` comes before `1.10`, and `01` is `1.0`. */
export function byVersion(a: { name: string }, b: { name: string }): number {
  const [first, second] = [versionOf(a.name).split('.'), versionOf(b.name).split('.')]
  for (let index = 0; index < Math.max(first.length, second.length); index++) {
    const difference = BigInt(first[index] ?? 0) - BigInt(second[index] ?? 0)
    if (difference !== 0n) return Number(difference)
  }
  return 0
}
