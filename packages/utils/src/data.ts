// The entry `@badger-sql/utils/data`, which loads no other package.
export {
  hashEach,
  hashEach as hash_each,
  listEach,
  listEach as list_each,
  splitToList,
  splitToList as split_to_list,
  type SplitList,
} from './entries.js'
export { extend, merge, merge as mergeHash, merge as merge_hash } from './merge.js'
export type { Extended, Merged } from './merge-types.js'
export {
  oddParams,
  oddParams as odd_params,
  params,
  selfParams,
  selfParams as self_params,
  type Params,
} from './params.js'
export {
  falselike,
  isObject,
  isObject as is_object,
  isPlainObject,
  isPlainObject as is_plain_object,
  numlike,
  numlike as looksLikeNumber,
  numlike as looks_like_number,
  textlike,
  truelike,
  type Numlike,
  type PlainObject,
  type Textlike,
} from './predicates.js'
