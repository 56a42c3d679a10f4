function formatItem(item: unknown, delimiter: string): string {
  if (typeof item === 'string')
    return /["\\]/.test(item) ? `"${item.replace(/["\\]/g, '\\$&')}"` : `"${item}"`
  if (typeof item !== 'object') return `${item as number}`
  if (item === null) return 'NULL'
  if (item instanceof Uint8Array)
    return `"\\\\x${Array.from(item, byte => byte.toString(16).padStart(2, '0')).join('')}"`
  return formatArray(item as unknown[], delimiter)
}

const isBare = (item: unknown): boolean => typeof item === 'number' || typeof item === 'boolean'
const isPlainText = (item: unknown): boolean => typeof item === 'string' && !/["\\]/.test(item)

export function formatArray(items: readonly unknown[], delimiter = ','): string {
  // A bulk insert's columns are mostly of these two sorts, which need no string made for each item.
  if (items.every(isBare)) return `{${items.join(delimiter)}}`
  if (items.every(isPlainText)) return `{"${items.join(`"${delimiter}"`)}"}`
  return `{${items.map(item => formatItem(item, delimiter)).join(delimiter)}}`
}

/** An array's text as nested arrays of its items' texts. */
export function parseArray(text: string, delimiter = ','): unknown[] {
  const open: unknown[][] = [[]]
  // Bounds, as in [0:1]={a,b}, come before the first brace.
  for (let index = text.indexOf('{'); index >= 0 && index < text.length; index++) {
    const start = index
    if (text[index] === '{') {
      const inner: unknown[] = []
      open.at(-1)!.push(inner)
      open.push(inner)
    } else if (text[index] === '}') {
      open.pop()
    } else if (text[index] === '"') {
      for (index++; index < text.length && text[index] !== '"'; index++) if (text[index] === '\\') index++
      open.at(-1)!.push(text.slice(start + 1, index).replace(/\\(.)/gs, '$1'))
    } else if (text[index] !== delimiter) {
      while (index + 1 < text.length && text[index + 1] !== delimiter && text[index + 1] !== '}') index++
      const item = text.slice(start, index + 1)
      open.at(-1)!.push(item === 'NULL' ? null : item)
    }
  }
  return open[0]![0] as unknown[]
}
