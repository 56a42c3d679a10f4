function sameValue(got, wanted, exact) {
  if (wanted instanceof Date) {
    const date = typeof got === 'string' && !exact ? new Date(got) : got
    return date instanceof Date && date.getTime() === wanted.getTime()
  }
  return got === wanted || (!exact && typeof wanted === 'boolean' && got === Number(wanted))
}

/** Where `got` first differs from `wanted`. Unless `exact`, a date may be text and a boolean 0 or 1. */
export function difference(got, wanted, exact) {
  if (typeof wanted !== 'object' || wanted instanceof Date)
    return sameValue(got, wanted, exact) ? undefined : ` is ${String(got)}, not ${wanted}`
  if (typeof got !== 'object' || got === null) return ` is ${got}`
  // A driver may hang its own fields on an array of rows.
  const size = value => (Array.isArray(value) ? value.length : Object.keys(value).length)
  if (size(got) !== size(wanted)) return ` has ${size(got)} members, not ${size(wanted)}`
  for (const key in wanted) {
    const found = difference(got[key], wanted[key], exact)
    if (found) return `.${key}${found}`
  }
  return undefined
}
