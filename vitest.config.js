import { availableParallelism } from 'node:os'
import { defineConfig } from 'vitest/config'

// Each of these modes runs only the slow tests in the folder of its name, one file at a time.
const ALONE = ['cluster', 'heap', 'install']
const EVERY_FILE = ['{packages,examples}/*/test/**/*.test.{js,ts}', 'test/**/*.test.{js,ts}']
const FAULTS = ['test/faults/*.test.js', '{packages,examples}/*/test/**/*browser*.test.js']

function filesOf(mode) {
  if (ALONE.includes(mode)) return { include: [`test/${mode}/*.test.js`], fileParallelism: false }
  // The mode `all` has both the quick tests and the faults.
  const takesFaults = mode === 'faults' || mode === 'all'
  return {
    include: mode === 'faults' ? FAULTS : EVERY_FILE,
    exclude: ['**/node_modules/**', `test/{${ALONE}}/**`, ...(takesFaults ? [] : FAULTS)],
    // Much of a file's time is spent waiting for a server, so even two cores have room for more.
    maxWorkers: Math.max(4, availableParallelism()),
  }
}

export default defineConfig(({ mode }) => ({
  test: {
    root: import.meta.dirname,
    ...filesOf(mode),
    globalSetup: mode === 'cluster' || mode === 'install' ? [] : ['test/global-setup.js'],
    // Long enough for a slow, busy machine: these only catch a hang.
    testTimeout: 60_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 30_000 } },
    // c8 measures coverage, since vitest misplaces that of the built packages and misses child processes.
    setupFiles: process.env.NODE_V8_COVERAGE ? ['test/save-coverage.js'] : [],
    // Built packages load through Node, so that core exists once and `instanceof` holds.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
  },
}))
