import { csv } from './csv.js'
import { json } from './json.js'
import { table } from './table.js'

export type { Format } from './format.js'

export const FORMATS = { table, json, csv }
