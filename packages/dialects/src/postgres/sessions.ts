import type { DriverValue, NameChange, SessionRules } from '@badger-sql/core/engine'

const COMMENTS = String.raw`(?:\s|--.*\n|/\*(?:[^*]|\*(?!/))*\*/)`
const SETTING = new RegExp(
  String.raw`^${COMMENTS}*(?:SET|RESET)${COMMENTS}+(?:(LOCAL)\s+|SESSION\s+)?"?(?:search_path|SCHEMA|ROLE|ALL|(?:SESSION[\s_])?AUTHORIZATION)\b(?!\.)`,
  'i',
)
const RUNS_CODE = new RegExp(String.raw`^${COMMENTS}*(?:DO|CALL|EXECUTE|DISCARD)\b`, 'i')
const CONSTANT = String.raw`'(?:[^']|'')*'|\$\d+`
/** The setting's name, if that is a constant, and its value and whether it is local, if those are simple too. */
const SET_CONFIG = new RegExp(
  String.raw`\bset_config\s*\(\s*(?:(${CONSTANT})(?:::text)?\s*,\s*(?:((?:${CONSTANT}|quote_ident\((?:${CONSTANT})\)|\|\||::text|\s)+),\s*(true|false)\s*\))?)?`,
  'gi',
)
const DECIDES_NAMES = /^'?(?:search_path|role|session_authorization)'?$/i
const UNKNOWN: NameChange = { lasts: 'session' }

function bySetConfig(sql: string, values: readonly DriverValue[]): NameChange | undefined {
  const valueOf = (placeholder: string): string => String(values[Number(placeholder.slice(1)) - 1])
  let change: Required<NameChange> | undefined
  for (const [, given, value, isLocal] of sql.matchAll(SET_CONFIG)) {
    if (!given) return UNKNOWN
    const name = given.startsWith('$') ? valueOf(given) : given
    if (!DECIDES_NAMES.test(name)) continue
    // With a condition or a table, the call may not be made at all.
    if (!value || /\b(?:WHERE|CASE|FROM)\b/i.test(sql)) return UNKNOWN
    change ??= { to: '', lasts: 'transaction' }
    change.to += JSON.stringify([name, value, value.match(/\$\d+/g)?.map(valueOf)])
    if (isLocal!.toLowerCase() === 'false') change.lasts = 'session'
  }
  return change
}

/** The search path decides what a name stands for. So does the role, which the path's `$user` follows. */
export const postgresSessions: SessionRules = {
  keepsSchema:
    /^(?:SET|RESET|LOCK|LISTEN|UNLISTEN|NOTIFY|ANALY[SZ]E|VACUUM|CHECKPOINT|TRUNCATE|REFRESH|COPY|WITH|DECLARE|FETCH|MOVE|CLOSE|PREPARE|DEALLOCATE|EXPLAIN(?!.* CREATE))\b/,
  mayChangeNames: new RegExp(String.raw`${SETTING.source}|${RUNS_CODE.source}|\bset_config\b`, 'i'),
  nameChange(sql, values) {
    const setting = SETTING.exec(sql)
    if (setting) return { to: sql, lasts: setting[1] ? 'transaction' : 'session' }
    return RUNS_CODE.test(sql) ? UNKNOWN : bySetConfig(sql, values)
  },
}
