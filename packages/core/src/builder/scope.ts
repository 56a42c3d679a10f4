import { WrittenNames } from '../statement/name-scope.js'
import type { Selected } from '../statement/nodes.js'
import { BoundedCache } from '../support/bounded-cache.js'

/** What the builders of one database or table share. */
export class BuilderScope extends WrittenNames {
  readonly allowsLater = true
  /** Select lists, by the string that names them. */
  readonly selections = new BoundedCache<Selected[]>()
}
