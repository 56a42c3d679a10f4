import { ValueError } from '../errors.js'

type Chunks<Chunk> = AsyncIterable<Chunk> | Iterable<Chunk>

/** Decodes the whole characters at the start of `bytes`, and says how many bytes those took. */
type Decoder = (bytes: Uint8Array, last: boolean) => [text: string, used: number]

/** Enough of a file's start to tell its encoding and its line ends by. */
const SAMPLE = 4096
const STRAY_BYTE = 0xdc00
const BROKEN = '\ud800'

const OTHER_FILES: [start: string, problem: string][] = [
  ['\x1f\x8b', 'is compressed with gzip. Unpack it first'],
  ['PK\x03\x04', 'is a zip archive. Unpack it first'],
  ['\x28\xb5\x2f\xfd', 'is compressed with zstd. Unpack it first'],
  ['PGDMP', 'is a dump in a binary format, not SQL text. Dump it again as plain text'],
  ['\xff\xfe\0\0', 'is in UTF-32. Save it as UTF-8'],
  ['\0\0\xfe\xff', 'is in UTF-32. Save it as UTF-8'],
]

const strictUtf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })

function textOfUnits(units: Uint16Array): string {
  let text = ''
  for (let at = 0; at < units.length; at += SAMPLE)
    text += Reflect.apply(String.fromCharCode, null, units.subarray(at, at + SAMPLE)) as string
  return text
}

function announcedLength(lead: number): number {
  return lead < 0xc2 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : lead < 0xf5 ? 4 : 1
}

/** The character of several bytes that starts here, if it is valid. */
function codePointAt(bytes: Uint8Array, at: number, length: number): number | undefined {
  let point = bytes[at]! & (0xff >> (length + 1))
  for (let index = at + 1; index < at + length; index++) {
    if (((bytes[index] ?? 0) & 0xc0) !== 0x80) return undefined
    point = (point << 6) | (bytes[index]! & 0x3f)
  }
  const lowest = length === 2 ? 0x80 : length === 3 ? 0x800 : 0x10000
  return point < lowest || point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff) ? undefined : point
}

function keepingStrayBytes(bytes: Uint8Array): string {
  const units = new Uint16Array(bytes.length)
  let count = 0
  for (let at = 0; at < bytes.length;) {
    const lead = bytes[at]!
    const length = announcedLength(lead)
    const point = lead < 0x80 ? lead : length > 1 ? codePointAt(bytes, at, length) : undefined
    at += point === undefined ? 1 : length
    if (point === undefined || point < 0x10000) {
      units[count++] = point ?? STRAY_BYTE + lead
    } else {
      units[count++] = 0xd7c0 + (point >> 10)
      units[count++] = 0xdc00 + (point & 0x3ff)
    }
  }
  return textOfUnits(units.subarray(0, count))
}

const utf8: Decoder = (bytes, last) => {
  const cutShort = last ? undefined : [1, 2, 3].find(back => announcedLength(bytes.at(-back) ?? 0) > back)
  const whole = bytes.subarray(0, bytes.length - (cutShort ?? 0))
  try {
    return [strictUtf8.decode(whole), whole.length]
  } catch {
    return [keepingStrayBytes(whole), whole.length]
  }
}

function utf16(littleEndian: boolean): Decoder {
  return (bytes, last) => {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
    let units = new Uint16Array(bytes.length >> 1).map((_, at) => view.getUint16(at * 2, littleEndian))
    if (!last && ((units.at(-1) ?? 0) & 0xfc00) === 0xd800) units = units.subarray(0, -1)
    return [textOfUnits(units) + (last && bytes.length % 2 ? BROKEN : ''), units.length * 2]
  }
}

function decoderFor(sample: Uint8Array, name: string): Decoder {
  const start = String.fromCharCode(...sample.subarray(0, 8))
  const other = OTHER_FILES.find(([mark]) => start.startsWith(mark))
  if (other) throw new ValueError(`Cannot read ${name}: it ${other[1]}.`)
  // SQL starts in ASCII, so UTF-16 shows even without a byte order mark.
  if (/^(?:\xff\xfe|[^\0]\0[^\0]\0)/.test(start)) return utf16(true)
  return /^(?:\xfe\xff|\0[^\0]\0[^\0])/.test(start) ? utf16(false) : utf8
}

function joined(first: Uint8Array, second: Uint8Array): Uint8Array {
  if (first.length === 0) return second
  const both = new Uint8Array(first.length + second.length)
  both.set(first)
  both.set(second, first.length)
  return both
}

/**
 * The text of a file in UTF-8 or UTF-16. What is not valid becomes a lone surrogate, which no valid text
 * holds, so that the splitter can refuse it by its line or read it as a binary value.
 */
export async function* decode(chunks: Chunks<Uint8Array>, name: string): AsyncGenerator<string> {
  let decoder: Decoder | undefined
  let held: Uint8Array = new Uint8Array()
  for await (const chunk of chunks) {
    held = joined(held, chunk)
    if (!decoder && held.length < SAMPLE) continue
    const [text, used] = (decoder ??= decoderFor(held, name))(held, false)
    held = held.subarray(used)
    yield text
  }
  yield (decoder ?? decoderFor(held, name))(held, true)[0]
}

/** Drops the BOM. In a file whose lines end in CR alone, one `--` would hide all the rest, so those become LF. */
export async function* tidy(chunks: Chunks<string>): AsyncGenerator<string> {
  let onlyReturns: boolean | undefined
  for await (let text of chunks) {
    if (onlyReturns === undefined) {
      text = text.replace(/^\ufeff/, '')
      onlyReturns = !text.includes('\n') && /^[^']*\r[^]|;[ \t]*\r[^]/.test(text)
    }
    yield onlyReturns ? text.replaceAll('\r', '\n') : text
  }
}
