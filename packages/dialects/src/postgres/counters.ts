import type { DriverValue } from '@badger-sql/core/engine'
import { quoteText } from './text.js'

/** "bdgr" in ASCII. With a sequence's own number, it names the lock that is held while that is moved. */
const LOCK = 0x62646772
/** Up to this many numbers are taken one by one, which takes a few milliseconds. */
const MOST_STEPS = 20_000

/** The sequence that a column's default draws on, which the column need not own. */
const sequenceOfDefault = (table: string, column: string): string => `(
  SELECT s.seqrelid::regclass FROM pg_attribute a
  JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  JOIN pg_depend p ON p.classid = 'pg_attrdef'::regclass AND p.objid = d.oid AND p.refclassid = 'pg_class'::regclass
  JOIN pg_sequence s ON s.seqrelid = p.refobjid
  WHERE a.attrelid = ${quoteText(table)}::regclass AND a.attname = ${quoteText(column)} LIMIT 1)`

/** Gives NULL for an identity column, which may refuse to be given a value. */
export function counterValue(table: string, column: string, which: 'next' | 'latest'): string {
  return `SELECT ${which === 'next' ? 'nextval' : 'currval'}(${sequenceOfDefault(table, column)})`
}

/**
 * `setval` would move the sequence backwards if someone had taken it past the id in the meantime. So numbers
 * are taken up to the id, unless that is too far off for anyone to get there between two statements. Those
 * who move it take turns. The error at the end frees their lock at once, and a sequence is never rolled back.
 */
export function advanceCounter(
  table: string,
  column: string,
  id: DriverValue,
): { sql: string; values: DriverValue[] } {
  const body = `
    DECLARE
      counter regclass := coalesce(
        pg_get_serial_sequence(${quoteText(table)}, ${quoteText(column)})::regclass, ${sequenceOfDefault(table, column)});
      id numeric := ${BigInt(id as number)};
      own pg_sequence;
      steps numeric;
    BEGIN
      SELECT * INTO own FROM pg_sequence WHERE seqrelid = counter AND seqincrement > 0 AND id BETWEEN seqmin AND seqmax;
      IF NOT FOUND OR NOT (has_sequence_privilege(counter, 'UPDATE') AND has_sequence_privilege(counter, 'SELECT, USAGE'))
        THEN RETURN; END IF;
      IF id <= pg_sequence_last_value(counter) THEN RETURN; END IF;
      PERFORM pg_advisory_xact_lock(${LOCK}, counter::oid::integer);
      steps := (id - coalesce(pg_sequence_last_value(counter), own.seqstart - 1)) / own.seqincrement;
      IF steps > ${MOST_STEPS} OR (steps > 0 AND own.seqmax - id < own.seqincrement) THEN
        PERFORM setval(counter, id::bigint);
      ELSIF steps > 0 THEN
        WHILE nextval(counter) < id LOOP END LOOP;
      END IF;
      RAISE SQLSTATE 'BDGR0';
    EXCEPTION WHEN SQLSTATE 'BDGR0' THEN
    END`
  return { sql: `DO ${quoteText(body)}`, values: [] }
}
