import type { NameChange } from '../engine/dialect.js'

let unknownNamespaces = 0

/** One that nobody shares, for when it cannot be told what names now stand for. */
const unknownNamespace = (): string => `?${++unknownNamespaces}`

/** What names without a schema stand for in one transaction, going by the statements that have changed that. */
export class Namespace {
  static readonly USUAL = new Namespace('', false, false)

  private constructor(
    /** Transactions with the same key see the same tables. */
    readonly key: string,
    /** The connection stays so after a commit. */
    readonly outlastsCommit: boolean,
    readonly outlastsRollback: boolean,
  ) {}

  after({ to, lasts }: NameChange): Namespace {
    return new Namespace(
      to === undefined ? unknownNamespace() : `${this.key}\0${to}`,
      this.outlastsCommit || lasts !== 'transaction',
      this.outlastsRollback || lasts === 'regardless',
    )
  }
}
