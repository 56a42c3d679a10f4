import type {
  CriteriaOptions,
  DeleteOptions,
  FullUpsertOptions,
  InsertOptions,
  InsertStreamOptions,
  UpdateEachOptions,
  WriteOptions,
} from '../model/options.js'
import type { ChangeResult } from '../table/update.js'
import type { Where } from './criteria.js'
import type { Source } from './definition.js'
import type { Changed, Checked, Fetched, Inserted, MaybeUpdated, Updated } from './options.js'
import type { RecordFrom } from './record.js'
import type { ManyToInsert, RowAsSql, ToInsert, ToSet, ToUpdateEach } from './rows.js'
import type { CallStyle, Outcome } from './waiter.js'

type UpsertOf<From extends Source> = FullUpsertOptions<
  RowAsSql<From>,
  ToSet<From, object>,
  Where<From, object>
>
/** Said again beside the inferred options, so that the functions' parameters get their types. */
type UpsertFunctions<From extends Source> = Pick<UpsertOf<From>, 'update' | 'where'>
type AsksForRows = { reload: boolean } | { record: boolean }

/** The calls that change a table's rows. */
export interface TableWrites<From extends Source, Style extends CallStyle> {
  /** Inserts a row, as `insertOne` does. */
  insert<const Options extends InsertOptions = object>(
    data: ToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, InsertOptions>,
  ): Outcome<Style, Inserted<From, Options>>

  /** Inserts rows, as `insertAll` does. */
  insert<const Options extends InsertOptions = object>(
    rows: ManyToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, InsertOptions>,
  ): Outcome<Style, Inserted<From, Options>[]>

  /** Inserts a row, and gives `{ changes, id }`. */
  insertOne<const Options extends InsertOptions = object>(
    data: ToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, InsertOptions>,
  ): Outcome<Style, Inserted<From, Options>>

  /** Inserts all of the rows or none, in few statements. The results are in the rows' order. */
  insertAll<const Options extends InsertOptions = object>(
    rows: ManyToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, InsertOptions>,
  ): Outcome<Style, Inserted<From, Options>[]>

  /** Inserts any number of rows, all or none, in constant memory. */
  insertStream<const Options extends InsertStreamOptions = object>(
    rows:
      | Iterable<ManyToInsert<From, NoInfer<Options>>[number]>
      | AsyncIterable<ManyToInsert<From, NoInfer<Options>>[number]>,
    options?: Checked<From, Options, InsertStreamOptions>,
  ): Outcome<Style, ChangeResult>

  /** `insertOne` with `reload`. */
  insertOneRow<const Options extends WriteOptions = object>(
    data: ToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, Fetched<From, Options>>

  /** Another name for `insertOneRow`. */
  insertRow<const Options extends WriteOptions = object>(
    data: ToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, Fetched<From, Options>>

  /** `insertAll` with `reload`. */
  insertAllRows<const Options extends WriteOptions = object>(
    rows: ManyToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, Fetched<From, Options>[]>

  /** Another name for `insertAllRows`. */
  insertRows<const Options extends WriteOptions = object>(
    rows: ManyToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, Fetched<From, Options>[]>

  /** `insertOne` with `record`. */
  insertOneRecord<const Options extends WriteOptions = object>(
    data: ToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, RecordFrom<From>>

  /** Another name for `insertOneRecord`. */
  insertRecord<const Options extends WriteOptions = object>(
    data: ToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, RecordFrom<From>>

  /** `insertAll` with `record`. */
  insertAllRecords<const Options extends WriteOptions = object>(
    rows: ManyToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, RecordFrom<From>[]>

  /** Another name for `insertAllRecords`. */
  insertRecords<const Options extends WriteOptions = object>(
    rows: ManyToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, RecordFrom<From>[]>

  /** Inserts a row, or updates the one whose `on` key is already there. */
  upsert<const Options extends UpsertOf<From> = object>(
    data: ToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, FullUpsertOptions> & UpsertFunctions<From>,
  ): Outcome<Style, Inserted<From, Options>>

  /** Does that for all of the rows or none. */
  upsert<const Options extends UpsertOf<From> = object>(
    rows: ManyToInsert<From, NoInfer<Options>>,
    options?: Checked<From, Options, FullUpsertOptions> & UpsertFunctions<From>,
  ): Outcome<Style, Inserted<From, Options>[]>

  /** With `reload` or `record`, it gives the rows. */
  updateAll<const Options extends WriteOptions & AsksForRows>(
    set: ToSet<From, NoInfer<Options>>,
    where: Where<From, NoInfer<Options>> | undefined,
    options: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, Changed<From, Options>>

  /** Updates every row that matches; with no criteria, every row. */
  updateAll<const Options extends CriteriaOptions = object>(
    set: ToSet<From, NoInfer<Options>>,
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, CriteriaOptions>,
  ): Outcome<Style, ChangeResult>

  /** With `reload` or `record`, it gives the rows. */
  update<const Options extends WriteOptions & AsksForRows>(
    set: ToSet<From, NoInfer<Options>>,
    where: Where<From, NoInfer<Options>> | undefined,
    options: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, Changed<From, Options>>

  /** Another name for `updateAll`. */
  update<const Options extends CriteriaOptions = object>(
    set: ToSet<From, NoInfer<Options>>,
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, CriteriaOptions>,
  ): Outcome<Style, ChangeResult>

  /** Updates exactly one row, or throws and changes nothing. */
  updateOne<const Options extends WriteOptions = object>(
    set: ToSet<From, NoInfer<Options>>,
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, Updated<From, Options>>

  /** Updates one row or none, or throws and changes nothing. */
  updateAny<const Options extends WriteOptions = object>(
    set: ToSet<From, NoInfer<Options>>,
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, MaybeUpdated<From, Options>>

  /** Gives each row its own values, all or none, in few statements. */
  updateEach<const Options extends UpdateEachOptions = object>(
    rows: readonly ToUpdateEach<From, NoInfer<Options>>[],
    options?: Checked<From, Options, UpdateEachOptions>,
  ): Outcome<Style, ChangeResult>

  /** `updateOne` with `reload`. */
  updateOneRow<const Options extends WriteOptions = object>(
    set: ToSet<From, NoInfer<Options>>,
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, Fetched<From, Options>>

  /** Another name for `updateOneRow`. */
  updateRow<const Options extends WriteOptions = object>(
    set: ToSet<From, NoInfer<Options>>,
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, Fetched<From, Options>>

  /** `updateAny` with `reload`. */
  updateAnyRow<const Options extends WriteOptions = object>(
    set: ToSet<From, NoInfer<Options>>,
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, WriteOptions>,
  ): Outcome<Style, Fetched<From, Options> | undefined>

  /** With `reload` or `record`, it gives the rows. */
  delete<const Options extends DeleteOptions & AsksForRows>(
    where: Where<From, NoInfer<Options>> | undefined,
    options: Checked<From, Options, DeleteOptions>,
  ): Outcome<Style, Changed<From, Options>>

  /** Deletes every row that matches; with no criteria, every row. */
  delete<const Options extends Omit<DeleteOptions, 'reload' | 'record'> = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, Omit<DeleteOptions, 'reload' | 'record'>>,
  ): Outcome<Style, ChangeResult>
}
