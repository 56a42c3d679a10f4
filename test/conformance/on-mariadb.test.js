import { conformanceOn } from './suite.js'

await conformanceOn('mariadb')
