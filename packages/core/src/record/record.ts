import { eq } from '../statement/operators.js'
import { ColumnValidationError, DeletedRecordError, UnexpectedRowCount } from '../errors.js'
import type { CallOptions } from '../execution/call-options.js'
import { notOneRow } from '../support/messages.js'
import { getOwn, type Row } from '../support/objects.js'
import { pinsOneRow } from '../model/criteria.js'
import { keyIdentity } from '../relations/lookup.js'
import type { CriteriaOptions, DeleteOptions } from '../model/options.js'
import { namesOfKey } from '../model/relation.js'
import type { ResolvedTable } from '../model/resolved-table.js'
import { andThen, ignore, type MaybePromise } from '../support/maybe-promise.js'
import { storedTimeOf } from '../values/stored-time.js'
import { relationValue } from './relations.js'
import { HasRecordState, RecordState, rowOf, stateOf, type RecordsTable } from './state.js'

const MOST_SHARED_PROPERTIES = 10_000
const columnProperties = new Map<string, PropertyDescriptor>()
const relationProperties = new Map<string, PropertyDescriptor>()

/** Records that share their accessors also share a hidden class. */
function shared(
  known: Map<string, PropertyDescriptor>,
  name: string,
  make: () => PropertyDescriptor,
): PropertyDescriptor {
  if (known.size >= MOST_SHARED_PROPERTIES) known.clear()
  return known.get(name) ?? known.set(name, make()).get(name)!
}

function columnProperty(name: string): PropertyDescriptor {
  return shared(columnProperties, name, () => ({
    enumerable: true,
    get(this: object) {
      return getOwn(stateOf(this)!.row, name)
    },
    set(this: object) {
      const table = stateOf(this)!.table.access.shared.declared.name
      throw new ColumnValidationError(
        `Cannot assign to "${name}" of a ${table} record. Use await record.update({ ${name}: value }).`,
      )
    },
  }))
}

function relationProperty(name: string): PropertyDescriptor {
  return shared(relationProperties, name, () => ({
    get(this: TableRecord) {
      return TableRecord.prototype.relation.call(this, name)
    },
  }))
}

const methodNames = new WeakMap<object, Set<string>>()

function methodsOf(prototype: object): Set<string> {
  let names = methodNames.get(prototype)
  if (!names) {
    const parent = Object.getPrototypeOf(prototype) as object
    const own = Object.entries(Object.getOwnPropertyDescriptors(prototype))
      .filter(([name, { value }]) => name !== 'constructor' && typeof value === 'function')
      .map(([name]) => name)
    methodNames.set(
      prototype,
      (names = new Set([...own, ...(parent === Object.prototype ? [] : methodsOf(parent))])),
    )
  }
  return names
}

/** Gives a record a property for each name that neither a method nor an earlier property has. */
function expose(
  record: TableRecord,
  names: Iterable<string>,
  property: (name: string) => PropertyDescriptor,
): void {
  const methods = methodsOf(Object.getPrototypeOf(record) as object)
  for (const name of names) {
    if (!methods.has(name) && !Object.hasOwn(record, name))
      Object.defineProperty(record, name, property(name))
  }
}

/** The criteria that find a record's row. */
function keyIn({ keys, name }: ResolvedTable, state: RecordState, action: string): Row {
  const values = keys.map(key => getOwn(state.row, key.name))
  if (state.deleted)
    throw new DeletedRecordError(`Cannot ${action} deleted ${name} record #${values.map(String).join('/')}`)
  const missing = keys.find((_, index) => values[index] === undefined || values[index] === null)
  if (keys.length === 0 || missing) {
    throw new ColumnValidationError(
      `Cannot ${action} a ${name} record without its key: ` +
        (missing ? `fetch the "${missing.name}" column too` : "flag the table's id or key columns"),
    )
  }
  return Object.fromEntries(keys.map((key, index) => [key.name, eq(values[index])]))
}

/** Goes on with those criteria: at once if the table is known, so that its scope is asked for in the caller's turn. */
function withKey<T>(
  state: RecordState,
  action: string,
  next: (key: Row, table: ResolvedTable) => MaybePromise<T>,
): MaybePromise<T> {
  const { resolve } = state.table.access
  const known = andThen(resolve(), table => {
    if (table.keys.length > 0) return table
    // Another program may have added a key.
    table.home?.forget()
    return resolve()
  })
  return andThen(known, table => next(keyIn(table, state, action), table))
}

/** A key that the database does not keep unique may stand for other rows too. */
async function checkIsAlone(
  table: RecordsTable,
  key: Row,
  { hard, ...options }: DeleteOptions = {},
): Promise<void> {
  const count = await table.count(key, { ...options, ...(hard && { deleted: true }), replica: false })
  if (count > 1) {
    throw new UnexpectedRowCount(
      `Cannot delete a ${table.access.shared.declared.name} record whose key ${count} rows share. Flag columns that are unique as its keys.`,
      { count },
    )
  }
}

function replaceRow(record: TableRecord, fresh: object, keepsRelations: boolean): void {
  const state = stateOf(record)!
  const [before, row] = [state.row, rowOf(fresh)]
  const identity = (value: unknown): unknown =>
    keyIdentity([value instanceof Date ? (storedTimeOf(value)?.raw ?? value.getTime()) : value])
  for (const [name, relation] of state.table.access.shared.relations) {
    const isSame = (column: string): boolean =>
      identity(getOwn(before, column)) === identity(getOwn(row, column))
    const sameKey = 'from' in relation && namesOfKey(relation.from).every(isSame)
    if (!keepsRelations || !sameKey) state.relations?.delete(name)
  }
  state.row = row
  expose(record, Object.keys(row), columnProperty)
}

/** A record at run time. Its public signatures, and their documentation, are in `types/record.ts`. */
export class TableRecord extends HasRecordState {
  constructor(table: RecordsTable, row: Row, config?: unknown) {
    super(new RecordState(table, row, config))
    expose(this, Object.keys(row), columnProperty)
    expose(this, table.access.shared.relations.keys(), relationProperty)
  }

  get row(): Row {
    return stateOf(this)!.row
  }

  get table(): RecordsTable {
    return stateOf(this)!.table
  }

  get config(): unknown {
    return stateOf(this)!.config
  }

  get deleted(): boolean {
    return stateOf(this)!.deleted
  }

  async update(set: object, options?: CriteriaOptions): Promise<this> {
    const state = stateOf(this)!
    const fresh = await state.table.access.session.limit(options, async limited =>
      withKey(state, 'update', key => state.table.updateOne(set, key, { ...limited, reload: true })),
    )
    replaceRow(this, fresh, true)
    return this
  }

  async delete(options?: CallOptions): Promise<this> {
    const state = stateOf(this)!
    const { table } = state
    const { changes } = await table.access.session.limit(options, limited =>
      withKey(state, 'delete', async (key, known) => {
        if (!pinsOneRow(known, key)) await checkIsAlone(table, key, limited)
        return await table.delete(key, limited)
      }),
    )
    if (changes === 0) throw notOneRow(changes, 'deleted')
    state.deleted = true
    return this
  }

  async reload(options?: CallOptions): Promise<this> {
    const state = stateOf(this)!
    const fresh = await state.table.access.session.limit(options, async limited =>
      withKey(state, 'reload', key => state.table.fetchOne(key, { replica: false, ...limited })),
    )
    replaceRow(this, fresh, false)
    return this
  }

  async relation(name: string): Promise<unknown> {
    const state = stateOf(this)!
    if (state.deleted) await withKey(state, `load "${name}" of`, ignore)
    return await relationValue(this, name)
  }

  toJSON(): Row {
    return { ...stateOf(this)!.row }
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): Row {
    return stateOf(this)!.row
  }
}
