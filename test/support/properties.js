import fc from 'fast-check'

const seed = Number(process.env.BADGER_TEST_SEED ?? 20240229)
const scale = Number(process.env.BADGER_TEST_SCALE ?? 1)

/** Checks a property on `runs` inputs. BADGER_TEST_SEED picks other inputs, and BADGER_TEST_SCALE more. */
export function forAll(arbitrary, runs, check) {
  const property = fc.asyncProperty(arbitrary, async input => void (await check(input)))
  return fc.assert(property, { seed, numRuns: runs * scale })
}

/** Text made of the given pieces. */
export const textOf = (pieces, options) => fc.string({ unit: fc.constantFrom(...pieces), ...options })

/** What means something to one SQL lexer or another. */
export const SQL_MARKS = [
  ...`'"\`\\?$:;<>[]()#%_*.,-/ \n\r\t@|&aE1é🦡`,
  '--',
  '/*',
  '*/',
  '$$',
  '$1',
  ':a',
  '<a>',
  '??',
  '::',
]

/** Any well-formed text without NUL, leaning to what could be taken for SQL. */
export const anyText = options =>
  fc
    .oneof(textOf(SQL_MARKS, options), fc.string({ unit: 'binary', ...options }))
    .filter(text => !text.includes('\0'))
