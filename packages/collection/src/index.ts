export type {
  ChangeChain,
  Fetchable,
  FieldConstraint,
  FieldType,
  Id,
  Savable,
  Saved,
  SelectChain,
  TableFields,
} from './chain/types.js'
export { Collection, SQL, type AllowRules, type Publication } from './collection.js'
