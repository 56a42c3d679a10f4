/** What `VERSION()` says of a server. */
export class ServerVersion {
  readonly isMariadb: boolean
  readonly #numbers: number[]

  constructor(text: string) {
    this.isMariadb = /mariadb/i.test(text)
    this.#numbers = text
      .replace(/^5\.5\.5-/, '')
      .split(/\D+/)
      .map(Number)
  }

  since(a: number, b: number, c = 0): boolean {
    const [major = 0, minor = 0, patch = 0] = this.#numbers
    return (major - a || minor - b || patch - c) >= 0
  }

  isMysqlSince(a: number, b: number, c = 0): boolean {
    return !this.isMariadb && this.since(a, b, c)
  }
}
