// vitest ends its workers with a signal, before Node would write their coverage for c8.
import { takeCoverage } from 'node:v8'
import { afterAll } from 'vitest'

afterAll(() => takeCoverage())
