import type { ErrorDescription } from '@badger-sql/core/engine'

/** Shows in the error that an upsert raises on purpose when it meets another unique key. */
export const OTHER_KEY_MARK = 'badger_other_key'

/** What a session has found out about an error, which the error itself does not tell. */
export interface Background {
  isMariadb: boolean
  /** The server writes a key as `table.key`. On any other, a dot is part of the key's name. */
  qualifiesKeys: boolean
  /** Of the unique key that was violated. */
  key?: { table: string; columns: string[] }
}

export const backgrounds = new WeakMap<object, Background>()

const [DUPLICATE_ENTRY, DUPLICATE_NAMED_ENTRY] = [1062, 1586]
const LOST_RACE = new Set([1020, 1213, 8002, 8022, 9007])
/** Each of these numbers means something else on the other server. */
const [ONLY_ON_MYSQL, ONLY_ON_MARIADB] = [4031, 4025]

const KINDS = new Map<number, ErrorDescription['kind']>(
  Object.entries({
    unique: [1022, 1062, 1169, 1586],
    foreignKey: [1216, 1217, 1451, 1452],
    notNull: [1048, 1364],
    check: [3819, 4025],
    // Those from 8000 up are TiDB's.
    conflict: [1020, 1205, 1213, 3572, 8002, 8005, 8022, 8028, 9007],
    parse: [1051, 1052, 1054, 1064, 1109, 1146, 1149, 1305],
    timeout: [1969, 3024],
    // The server is shutting down, is not ready in its cluster, or has closed the connection.
    connection: [1047, 1053, 1152, 1153, 1927, 4031],
  }).flatMap(([kind, numbers]) => numbers.map(number => [number, kind as ErrorDescription['kind']])),
)

/** The key that a duplicate entry names. It is the last thing in quotes, in every language. */
export function violatedKey(error: object): { table?: string; constraint?: string } {
  const { errno, sqlMessage = '' } = error as { errno?: number; sqlMessage?: string }
  if (errno !== DUPLICATE_ENTRY && errno !== DUPLICATE_NAMED_ENTRY) return {}
  const key = /'([^']*)'[^']*$/.exec(sqlMessage)?.[1]
  const qualified = backgrounds.get(error)?.qualifiesKeys && /^(.+?)\.(.+)$/s.exec(key ?? '')
  return qualified ? { table: qualified[1], constraint: qualified[2] } : { constraint: key }
}

/** 1290 is for any option that forbids a statement, and names it. */
function isReadOnly(errno: number | undefined, message: string): boolean {
  return errno === 1792 || errno === 1836 || (errno === 1290 && /read.only/i.test(message))
}

function kindOf(errno: number | undefined, background: Background | undefined): ErrorDescription['kind'] {
  const isOthers = background && errno === (background.isMariadb ? ONLY_ON_MYSQL : ONLY_ON_MARIADB)
  return isOthers ? undefined : KINDS.get(errno!)
}

function subjectOf(
  kind: ErrorDescription['kind'],
  message: string,
  error: object,
): Partial<ErrorDescription> {
  if (kind === 'unique') return { ...violatedKey(error), ...backgrounds.get(error)?.key }
  if (kind === 'check') return { constraint: /constraint [`'](.+?)[`']/i.exec(message)?.[1] }
  if (kind === 'notNull') return { columns: /^\w+ '(.+)' /.exec(message)?.slice(1) }
  const key = kind === 'foreignKey' && /`\.`(.+?)`, CONSTRAINT `(.+?)` FOREIGN KEY \(`(.+?)`\)/.exec(message)
  return key ? { table: key[1], constraint: key[2], columns: key[3]!.split('`, `') } : {}
}

/** Goes by the server's number: the drivers' names for it differ, and some are wrong on the other server. */
export function describeMysqlError(error: unknown): ErrorDescription {
  const { errno, sqlMessage } = Object(error) as { errno?: number; sqlMessage?: string }
  if (errno === 1690 && sqlMessage?.includes(OTHER_KEY_MARK)) {
    return {
      kind: 'unique',
      code: 1062,
      message: 'Duplicate entry for a unique key other than the one that upsert() matches on',
    }
  }
  const kind = kindOf(errno, backgrounds.get(error as object))
  return {
    kind,
    code: errno,
    ...(LOST_RACE.has(errno!) && { lostRace: true }),
    ...(isReadOnly(errno, sqlMessage ?? '') && { connection: 'read-only' }),
    message: sqlMessage ?? undefined,
    ...subjectOf(kind, sqlMessage ?? '', error as object),
  }
}
