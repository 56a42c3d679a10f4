// What the engines' functions take and give. A name that is not here gives a nullable value of the server's type.
import type { ColumnKind } from '@badger-sql/core/engine'

/**
 * When the result is NULL: `strict` if and only if an argument is, `lenient` only if one is, and `timely` like
 * `strict` on an engine that refuses a time that it cannot read, where others give NULL.
 */
export type Nulls = 'never' | 'strict' | 'lenient' | 'timely' | 'maybe'

export interface Signature {
  nulls: Nulls
  /** `first` is the type of its first argument, and `common` that of them all. */
  gives?: ColumnKind | 'first' | 'common'
  /** The kinds of its first arguments. */
  takes: (ColumnKind | undefined)[]
  isAggregate: boolean
}

type Entry = [names: string, nulls: Nulls, gives?: Signature['gives'], ...takes: Signature['takes']]

const SCALARS: Entry[] = [
  ['LOWER UPPER LCASE UCASE INITCAP TRIM LTRIM RTRIM BTRIM REVERSE MD5', 'strict', 'text', 'text', 'text'],
  ['REPLACE TRANSLATE', 'strict', 'text', 'text', 'text', 'text'],
  ['SUBSTR SUBSTRING MID LEFT RIGHT', 'strict', 'text', 'text', 'integer', 'integer'],
  ['SPLIT_PART SUBSTRING_INDEX', 'strict', 'text', 'text', 'text', 'integer'],
  ['LPAD RPAD REPEAT', 'maybe', 'text', 'text', 'integer', 'text'],
  ['CONCAT CONCAT_WS HEX', 'lenient', 'text'],
  [
    'PRINTF FORMAT QUOTE CHAR CHR SOUNDEX REGEXP_REPLACE REGEXP_SUBSTR JSON_TYPE JSON_UNQUOTE',
    'maybe',
    'text',
  ],
  ['TYPEOF UUID GEN_RANDOM_UUID VERSION SQLITE_VERSION CURRENT_USER', 'never', 'text'],
  ['LENGTH CHAR_LENGTH CHARACTER_LENGTH OCTET_LENGTH BIT_LENGTH ASCII', 'strict', 'integer', 'text'],
  ['INSTR STRPOS POSITION', 'strict', 'integer', 'text', 'text'],
  ['LOCATE', 'strict', 'integer', 'text', 'text', 'integer'],
  ['STARTS_WITH', 'strict', 'boolean', 'text', 'text'],
  ['CARDINALITY', 'strict', 'integer'],
  ['UNICODE ARRAY_LENGTH JSON_ARRAY_LENGTH JSONB_ARRAY_LENGTH JSON_LENGTH FIND_IN_SET', 'maybe', 'integer'],
  ['GROUPING CHANGES LAST_INSERT_ROWID ROW_NUMBER RANK DENSE_RANK', 'never', 'integer'],
  ['NTILE', 'lenient', 'integer', 'integer'],
  ['PERCENT_RANK CUME_DIST PI', 'never', 'float'],
  ['RANDOM RAND', 'never'],
  ['RANDOMBLOB ZEROBLOB', 'lenient', 'binary', 'integer'],
  ['UNHEX', 'maybe', 'binary', 'text'],
  ['ABS', 'strict', 'first'],
  ['SIGN', 'strict', 'integer'],
  ['ROUND TRUNC TRUNCATE CEIL CEILING FLOOR', 'strict', 'first', 'decimal', 'integer'],
  [
    'SQRT POWER POW EXP LN LOG LOG2 LOG10 SIN COS TAN ASIN ACOS ATAN ATAN2 DEGREES RADIANS',
    'maybe',
    'float',
    'float',
    'float',
  ],
  ['GREATEST LEAST', 'lenient', 'common'],
  [
    'NOW CURRENT_TIMESTAMP LOCALTIMESTAMP UTC_TIMESTAMP SYSDATE CLOCK_TIMESTAMP STATEMENT_TIMESTAMP',
    'never',
    'datetime',
  ],
  ['CURRENT_DATE CURDATE UTC_DATE', 'never', 'date'],
  ['CURRENT_TIME CURTIME UTC_TIME', 'never', 'time'],
  ['LOCALTIME', 'never'],
  ['DATE LAST_DAY', 'timely', 'date'],
  ['TIME', 'timely', 'time'],
  ['DATETIME', 'timely', 'datetime'],
  ['DATE_TRUNC', 'timely', 'datetime', 'text', 'datetime'],
  ['DATE_ADD DATE_SUB ADDDATE SUBDATE', 'maybe', undefined, 'datetime', 'integer'],
  ['TO_TIMESTAMP FROM_UNIXTIME AGE', 'timely'],
  ['STRFTIME', 'maybe', 'text', 'text'],
  ['DATE_FORMAT TO_CHAR DAYNAME MONTHNAME', 'maybe', 'text', undefined, 'text'],
  ['JULIANDAY', 'timely', 'float'],
  [
    'UNIXEPOCH YEAR QUARTER MONTH WEEK DAY DAYOFMONTH DAYOFWEEK DAYOFYEAR HOUR MINUTE SECOND',
    'timely',
    'integer',
  ],
  ['DATEDIFF', 'timely', 'integer', 'date', 'date'],
  ['TIMESTAMPDIFF', 'timely', 'integer', undefined, 'datetime', 'datetime'],
  [
    'JSON_OBJECT JSON_ARRAY JSON_BUILD_OBJECT JSON_BUILD_ARRAY JSONB_BUILD_OBJECT JSONB_BUILD_ARRAY',
    'never',
    'json',
  ],
  ['JSON TO_JSON TO_JSONB ROW_TO_JSON', 'strict', 'json'],
  [
    'JSON_SET JSON_INSERT JSON_REPLACE JSON_REMOVE JSON_PATCH JSON_MERGE_PATCH',
    'maybe',
    'json',
    undefined,
    'text',
  ],
  ['JSON_EXTRACT JSON_VALUE', 'maybe', undefined, undefined, 'text'],
  ['JSON_VALID JSON_CONTAINS REGEXP_LIKE', 'maybe', 'boolean'],
]

/** Here `strict` means that a row without NULL is enough for a value. */
const AGGREGATES: Entry[] = [
  ['COUNT', 'never', 'integer'],
  ['MIN MAX ANY_VALUE SUM AVG', 'strict', 'first'],
  ['TOTAL', 'never', 'float'],
  ['BOOL_AND BOOL_OR EVERY', 'strict', 'boolean', 'boolean'],
  ['BIT_AND BIT_OR BIT_XOR', 'strict', 'integer'],
  ['GROUP_CONCAT STRING_AGG', 'strict', 'text', undefined, 'text'],
  ['ARRAY_AGG', 'strict', 'first'],
  ['JSON_GROUP_ARRAY JSON_GROUP_OBJECT', 'never', 'json'],
  ['JSON_AGG JSONB_AGG JSON_OBJECT_AGG JSONB_OBJECT_AGG JSON_ARRAYAGG JSON_OBJECTAGG', 'strict', 'json'],
  [
    'STD STDDEV STDDEV_POP STDDEV_SAMP VARIANCE VAR_POP VAR_SAMP CORR COVAR_POP COVAR_SAMP MEDIAN MODE',
    'maybe',
  ],
  [
    'PERCENTILE PERCENTILE_CONT PERCENTILE_DISC JSONB_GROUP_ARRAY JSONB_GROUP_OBJECT ST_COLLECT XMLAGG',
    'maybe',
  ],
]

const signaturesOf = (entries: Entry[], isAggregate: boolean): [string, Signature][] =>
  entries.flatMap(([names, nulls, gives, ...takes]) =>
    names.split(' ').map((name): [string, Signature] => [name, { nulls, gives, takes, isAggregate }]),
  )

const SIGNATURES = new Map([...signaturesOf(SCALARS, false), ...signaturesOf(AGGREGATES, true)])

export function signatureOf({ name, args }: { name: string; args: unknown[] }): Signature | undefined {
  // With several arguments, these compare them with each other.
  return SIGNATURES.get((name === 'MIN' || name === 'MAX') && args.length > 1 ? 'LEAST' : name)
}
