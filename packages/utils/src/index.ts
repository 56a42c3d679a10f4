export * from './data.js'
export { md5, md5Base64, md5Base64 as md5_base64, md5Hex, md5Hex as md5_hex } from './digest.js'
export { alternates, permuteFragments, permuteFragments as permute_fragments } from './fragments.js'
export { inflect, plural, plurality } from './inflect.js'
export {
  after,
  afterIncl,
  afterIncl as after_incl,
  all,
  any,
  before,
  beforeIncl,
  beforeIncl as before_incl,
  countFalse,
  countFalse as false,
  countTrue,
  countTrue as true,
  first,
  first as firstval,
  first as firstValue,
  first as first_value,
  firstIndex,
  firstIndex as firstidx,
  firstIndex as first_index,
  indexes,
  lastIndex,
  lastIndex as lastidx,
  lastIndex as last_index,
  lastValue,
  lastValue as lastval,
  lastValue as last_value,
  none,
  notall,
} from './list-search.js'
export {
  apply,
  eachArray,
  eachArray as eachArrayref,
  eachArray as each_array,
  eachArray as each_arrayref,
  insertAfter,
  insertAfter as insert_after,
  insertAfterString,
  insertAfterString as insert_after_string,
  mesh,
  mesh as zip,
  natatime,
  pairwise,
  shuffle,
  uniq,
} from './list-shapes.js'
export { max, maxstr, min, minmax, minstr, reduce, sum } from './list-totals.js'
export {
  lockHash,
  lockHash as lock_hash,
  lockKeys,
  lockKeys as lock_keys,
  lockValue,
  lockValue as lock_value,
  readonly,
  unlockHash,
  unlockHash as unlock_hash,
  unlockKeys,
  unlockKeys as unlock_keys,
  unlockValue,
  unlockValue as unlock_value,
} from './locks.js'
export {
  camelCase,
  camelCase as CamelCase,
  camelCase as camel_case,
  dotid,
  moduleFile,
  moduleFile as module_file,
  randomName,
  randomName as random_name,
} from './names.js'
export { blessed, isweak, refaddr, reftype, weaken } from './references.js'
export { joinUri, joinUri as join_uri, resolveUri, resolveUri as resolve_uri } from './uri.js'
export { Duration as DURATION, type DurationInput, type DurationUnit } from './values/duration.js'
export { Duration, Filter, Logic, Now, Timestamp, URL } from './values/factories.js'
export { Filter as FILTER, type FilterOptions, type FilterRule } from './values/filter.js'
export { Logic as LOGIC } from './values/logic.js'
export {
  Timestamp as TIMESTAMP,
  Timestamp as TS,
  type Adjustment,
  type TimestampFields,
  type TimestampInput,
} from './values/timestamp.js'
export { BadgerURL, type URLInput, type URLParts } from './values/url.js'
export { wrap } from './wrap.js'
export { xprintf } from './xprintf.js'

/** The name of this package. */
export const UTILS = '@badger-sql/utils'
