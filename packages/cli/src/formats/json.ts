import { jsonOf, type Format } from './format.js'

/** One array, with a row on each line. */
export function json(): Format {
  let keys: string[] = []
  let rows = 0
  return {
    start: columns => ((keys = columns.map(name => JSON.stringify(name))), '['),
    row: values =>
      `${rows++ ? ',' : ''}\n{${values.map((value, at) => `${keys[at]}:${jsonOf(value)}`).join(',')}}`,
    end: () => (rows ? '\n]\n' : ']\n'),
  }
}
