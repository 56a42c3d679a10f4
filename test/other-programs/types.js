// Each server's types, with values as SQL. No two values of one type are equal.
const INTEGERS = ['0', '-1', '127']
const TEXTS = ["''", "'a'", "'007'", "'it''s {\"é\", NULL}'"]
const DECIMALS = ['0.5', '-12.25', '100']
const DAYS = ["'2024-02-29'", "'1000-01-01'", "'9999-12-31'"]
const MOMENTS = ["'2024-02-29 12:00:00'", "'2024-02-29 12:00:00.000001'", "'1971-01-01 00:00:00.12'"]
const CLOCKS = ["'00:00:00'", "'12:00:00.120'", "'23:59:59.999999'"]
const JSONS = [`'"1"'`, "'1'", "'true'", `'{"a":[1,"é"]}'`, `'"Text"'`]
const DOUBLES = ['0.1', '-1e300', '0.30000000000000004']

const each = (types, values) => Object.fromEntries(types.map(type => [type, values]))

const sqlite = {
  ...each(['integer', 'bigint'], [...INTEGERS, '9223372036854775807']),
  ...each(['text', 'varchar(30)'], TEXTS),
  real: [...DOUBLES, '9e999'],
  'decimal(8,2)': DECIMALS,
  boolean: ['0', '1', '2'],
  blob: ["x''", "x'00ff'"],
  date: DAYS,
  datetime: [...MOMENTS, "'2024-03-01T00:00:00+02:00'"],
  time: CLOCKS,
  json: JSONS,
}

const postgres = {
  ...each(['smallint', 'integer', 'numeric(5,0)'], INTEGERS),
  bigint: [...INTEGERS, '9223372036854775807'],
  ...each(['text', 'varchar(30)', 'char(30)', 'name', 'short_text'], TEXTS),
  real: ['0.1', '16777216', "'NaN'", "'Infinity'"],
  'double precision': [...DOUBLES, "'NaN'", "'-Infinity'"],
  numeric: [...DECIMALS, "'NaN'", '1234567890123456789.000000001', '1234567890123456789.000000002'],
  money: DECIMALS,
  ...each(['boolean', 'flag', 'strict_flag'], ['true', 'false']),
  bytea: ["''", "'\\x00ff5c'"],
  date: [...DAYS, "'infinity'", "'-infinity'", "'0044-03-15 BC'", "'12345-01-01'"],
  ...each(
    ['timestamp', 'timestamptz', 'moment'],
    [...MOMENTS, "'infinity'", "'0044-03-15 12:00 BC'", "'12345-01-01'", "'290000-01-01'"],
  ),
  time: [...CLOCKS, "'24:00:00'"],
  timetz: ["'12:00:00.12+05:30'", "'12:00:00-08'"],
  interval: ["'1 mon 2 days 00:00:00.5'", "'-1 year'"],
  ...each(['json', 'jsonb'], JSONS),
  jsonpath: ["'$.a'", "'$.b[1]'"],
  xml: ["'<a/>'", "'<b>é</b>'"],
  uuid: ["'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'"],
  ...each(['inet', 'cidr'], ["'10.0.0.0/8'", "'::1'"]),
  macaddr: ["'08:00:2b:01:02:03'"],
  'bit(3)': ["B'101'", "B'001'"],
  varbit: ["B''", "B'0011'"],
  point: ["'(1,2)'", "'(0.1,2)'"],
  ...each(['box', 'lseg'], ["'(1,1),(0,0)'", "'(3,3),(2,2)'"]),
  circle: ["'<(0,0),1>'", "'<(1,1),1>'"],
  ...each(['polygon', 'path'], ["'((0,0),(1,1),(1,0))'", "'((0,0),(2,2),(2,0))'"]),
  line: ["'{1,2,3}'"],
  tsvector: ["'a b'", "'c'"],
  int4range: ["'[1,5)'", "'empty'"],
  tstzrange: ["'[2024-01-01 00:00:00.000001,infinity)'"],
  oid: ['1', '4294967295'],
  int2vector: ["'1 2'", "'3'"],
  pg_lsn: ["'16/B374D848'"],
  digit: ["'0'", "'2'"],
  pair: ["'(1,a)'", `'(2,"b c")'`],
  ...each(['integer[]', 'bigint[]', 'numeric[]', 'digit[]'], ["'{}'", "'{0,NULL}'", "'{{1},{2}}'"]),
  ...each(['text[]', 'short_text[]'], ["'{}'", `'{"NULL",NULL,"a,\\"b"}'`]),
  ...each(['boolean[]', 'flag[]', 'strict_flag[]', 'flags'], ["'{t,f}'", "'{f}'"]),
  ...each(['bytea[]', 'bytes[]'], [`'{"\\\\x00ff"}'`]),
  ...each(
    ['timestamptz[]', 'moment[]'],
    [`'{"2024-02-29 12:00:00.000001",infinity}'`, `'{"2024-02-29 12:00:00"}'`],
  ),
  'double precision[]': ["'{0.1,NaN,Infinity}'"],
  ...each(['json[]', 'jsonb[]'], [`'{1,"\\"a\\""}'`]),
  'box[]': ["'{(1,1),(0,0);(3,3),(2,2)}'", "'{}'"],
  'point[]': [`'{"(1,2)"}'`],
  'pair[]': [`'{"(1,a)"}'`],
}

const geometry = text => `ST_GeomFromText('${text}')`

const mysql = {
  ...each(['tinyint', 'smallint', 'mediumint', 'integer'], INTEGERS),
  'bigint unsigned': ['0', '18446744073709551615', '18446744073709551614'],
  'int(5) zerofill': ['7'],
  boolean: ['0', '1', '2'],
  year: ['0', '1901', '2155'],
  'bit(1)': ['0', '1'],
  'bit(12)': ['0', '49', '4095'],
  float: ['0.1', '16777216', '-1.17549e-38'],
  'float(6,2)': ['0.1', '1234.56'],
  double: DOUBLES,
  'decimal(30,10)': [...DECIMALS, '1234567890123456789.000000001', '1234567890123456789.000000002'],
  ...each(['char(30)', 'varchar(30)', 'text', 'varchar(30) CHARACTER SET latin1'], TEXTS),
  ...each(['binary(2)', 'varbinary(9)', 'blob'], ["x''", "x'00ff'"]),
  date: [...DAYS, "'0000-00-00'", "'2024-00-10'", "'0000-01-01'"],
  'datetime(6)': [...MOMENTS, "'0000-00-00 00:00:00'", "'2024-02-00 00:00:00'", "'0000-01-01 00:00:00'"],
  'timestamp(6) NULL': [...MOMENTS, "'0000-00-00 00:00:00'"],
  'time(6)': [...CLOCKS, "'-838:59:59'", "'100:00:00.5'"],
  json: JSONS,
  ...each(["enum('0','1','2')", "enum('2','0') CHARACTER SET binary"], ["'0'", "'2'"]),
  ...each(["set('1','b')", "set('1','b') CHARACTER SET binary"], ["''", "'1'", "'1,b'"]),
  point: [geometry('POINT(10 20)'), "ST_GeomFromText('POINT(10 21)', 4326)"],
  geometry: [geometry('LINESTRING(0 0,1 1)'), geometry('POLYGON((0 0,1 1,1 0,0 0))')],
  geometrycollection: [geometry('GEOMETRYCOLLECTION(POINT(1 1))')],
}

const mariadb = {
  ...mysql,
  uuid: ["'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'"],
  inet6: ["'::1'"],
  inet4: ["'10.0.0.1'"],
}

export const TYPES = { sqlite, postgres, mysql, mariadb }

export const OWN_TYPES = {
  postgres: `
    CREATE DOMAIN flag AS boolean; CREATE DOMAIN strict_flag AS flag; CREATE DOMAIN flags AS strict_flag[];
    CREATE DOMAIN short_text AS varchar(30); CREATE DOMAIN bytes AS bytea; CREATE DOMAIN moment AS timestamptz;
    CREATE TYPE digit AS ENUM ('0', '1', '2'); CREATE TYPE pair AS (n integer, word text)`,
}
