// Each measurement has a process of its own, so that one engine's compiled code and heap never meet another's.
import { measureGrowth } from './growth.js'
import { measureRates } from './rates.js'
import { measureStartup } from './startup.js'

const measure = { rates: measureRates, growth: measureGrowth, startup: measureStartup }[process.argv[2]]
process.send(await measure(JSON.parse(process.argv[3])), () => process.exit())
