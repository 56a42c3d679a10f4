import { conformanceOn } from './suite.js'

await conformanceOn('postgres')
