export * from './data.js'
export { alternates, permuteFragments, permuteFragments as permute_fragments } from './fragments.js'
export { inflect, plural, plurality } from './inflect.js'
export { xprintf } from './xprintf.js'
