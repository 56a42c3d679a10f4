import { conformanceOn } from './suite.js'

await conformanceOn('mysql')
