// Takes a caller's data through its table's rules: what they fill in, then the hook, then the checks.
import { ConfigError } from '../errors.js'
import { SqlSource } from '../sql/source.js'
import { andThen, inTurn, type MaybePromise } from '../support/maybe-promise.js'
import { describe } from '../support/messages.js'
import { getOwn, setOwn, type Row } from '../support/objects.js'
import { checkJson } from '../values/standard-schema.js'
import { checkWritable, columnSubject } from './column.js'
import { checkData, isColumnsObject } from './criteria.js'
import type { Guard } from './guard.js'

/** Gives `data` each of the values that it lacks. */
function filled(data: Row, values: Iterable<readonly [string, unknown]>): Row {
  for (const [name, value] of values) if (getOwn(data, name) === undefined) setOwn(data, name, value)
  return data
}

export function updateStamps(guard: Guard): [string, unknown][] {
  return guard.rules.updated.map(name => [name, guard.now])
}

/** What every new row of a call is given, unless it has its own. */
export function insertConstants(guard: Guard): [string, unknown][] {
  const created = guard.rules.created.map((name): [string, unknown] => [name, guard.now])
  return [...guard.equalities, ...created, ...updateStamps(guard)]
}

/** A copy of a caller's data, which may name no readonly or fixed column. The rules themselves may write those. */
function ownCopy({ rules: { declared } }: Guard, given: unknown, updating: boolean): Row {
  const data = { ...checkData(given, declared.name) }
  for (const column of declared.columns ?? []) {
    const value = getOwn(data, column.name)
    // A null for the id of a new row counts as not given.
    if (value === null && !updating && column.name === (declared.id ?? 'id')) data[column.name] = undefined
    else if (value !== undefined) checkWritable(column, declared, updating)
  }
  return data
}

function checked(guard: Guard, data: Row): MaybePromise<Row> {
  guard.checkWithin(data)
  const { withSchemas, declared } = guard.rules
  const checks = inTurn(withSchemas, ({ name, schema }) => {
    const value = getOwn(data, name)
    if (value === undefined || value === null || value instanceof SqlSource) return
    return andThen(checkJson(schema!, value, columnSubject(name, declared.name)), json =>
      setOwn(data, name, json),
    )
  })
  return andThen(checks, () => data)
}

function throughHook(
  guard: Guard,
  name: 'beforeInsert' | 'beforeUpdate',
  data: Row,
  supplied: [string, unknown][],
): MaybePromise<Row> {
  const hook = guard.rules[name]
  filled(data, supplied)
  if (!hook) return checked(guard, data)
  return andThen(hook(data), returned => {
    // What it has dropped of the supplied values is put back.
    if (isColumnsObject(returned)) return checked(guard, filled({ ...returned }, supplied))
    throw new ConfigError(
      `${name} of the ${guard.rules.declared.name} table must return the data to write, and returned ${describe(returned)}`,
    )
  })
}

/** The row that is to be inserted for the one given. */
export function toInsert(guard: Guard, given: unknown): MaybePromise<Row> {
  const data = ownCopy(guard, given, false)
  const supplied = insertConstants(guard)
  for (const column of guard.rules.withDefaults) {
    if (getOwn(data, column.name) === undefined && !guard.equalities.has(column.name))
      supplied.push([column.name, column.default!()])
  }
  return throughHook(guard, 'beforeInsert', data, supplied)
}

/** What is to be set for what was given. Data that sets nothing gets no stamp, and so is still refused. */
export function toUpdate(guard: Guard, given: unknown): MaybePromise<Row> {
  const data = ownCopy(guard, given, true)
  const setsAny = Object.values(data).some(value => value !== undefined)
  return setsAny ? throughHook(guard, 'beforeUpdate', data, updateStamps(guard)) : data
}
