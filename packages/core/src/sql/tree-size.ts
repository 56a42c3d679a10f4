import { QueryBuilderError } from '../errors.js'
import { LIMITS } from '../limits.js'

/**
 * The size of a tree that holds `children`. One that holds the same branch twice at each level is
 * cheap to make and endless to write out, so it is refused as it is made.
 */
export function countParts(
  children: readonly unknown[],
  Branch: abstract new (...args: never[]) => { parts: number },
  name: string,
): number {
  let parts = 1
  for (const child of children) if (child instanceof Branch) parts += child.parts
  if (parts <= LIMITS.nestedParts) return parts
  throw new QueryBuilderError(`The ${name} expands past the limit of ${LIMITS.nestedParts} nested parts`)
}
