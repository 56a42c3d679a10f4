// The whole suite, on what each engine falls back to when its driver's insides are not as it expects.
import { conformanceOn } from '../conformance/suite.js'
import { UNFAMILIAR_DRIVERS } from '../support/unfamiliar-drivers.js'

for (const [name, driver] of Object.entries(UNFAMILIAR_DRIVERS)) await conformanceOn(name, { driver })
