import { md5 as hasher } from '@noble/hashes/legacy.js'
import { bytesToHex } from '@noble/hashes/utils.js'
import { wrongKind } from './errors.js'

function digest(caller: string, data: unknown[]): Uint8Array {
  const hash = hasher.create()
  const encoder = new TextEncoder()
  // Neighbouring strings are joined first, in case a surrogate pair spans two of them.
  let text = ''
  for (const piece of data) {
    if (typeof piece === 'string') {
      text += piece
    } else if (piece instanceof Uint8Array) {
      hash.update(encoder.encode(text)).update(piece)
      text = ''
    } else {
      throw wrongKind(caller, 'a string or a Uint8Array', piece)
    }
  }
  return hash.update(encoder.encode(text)).digest()
}

/** The 16-byte MD5 digest of the concatenated strings (as UTF-8) and bytes. */
export function md5(...data: (string | Uint8Array)[]): Uint8Array {
  return digest('md5', data)
}

/** `md5` in lower-case hex. */
export function md5Hex(...data: (string | Uint8Array)[]): string {
  return bytesToHex(digest('md5Hex', data))
}

/** `md5` in base64, without the `=` padding. */
export function md5Base64(...data: (string | Uint8Array)[]): string {
  return btoa(String.fromCharCode(...digest('md5Base64', data))).replaceAll('=', '')
}
