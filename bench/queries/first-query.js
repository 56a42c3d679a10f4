// A new process that imports one contender, connects and reads a row. It prints how long that took.
import { difference } from './check.js'
import { CONTENDERS, openContender } from './contenders/index.js'
import './contenders/shared.js'
import { user } from './data.js'

const [name, target] = [process.argv[2], JSON.parse(process.argv[3])]
const start = performance.now()
const { jobs } = await openContender(name, target)
const row = await (await jobs.point())(1)
const elapsed = performance.now() - start

const found = difference(row, user(1), CONTENDERS[name].exact)
if (found) throw new Error(`${name} is wrong in its first query: row${found}`)
process.stdout.write(String(elapsed), () => process.exit())
