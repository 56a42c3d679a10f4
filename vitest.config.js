import { defineConfig } from 'vitest/config'

// `vitest run --mode cluster` runs the tests that start several servers each, and no others.
export default defineConfig(({ mode }) => ({
  test: {
    root: import.meta.dirname,
    ...(mode === 'cluster'
      ? { include: ['test/cluster/*.test.js'], fileParallelism: false }
      : {
          include: ['{packages,examples}/*/test/**/*.test.{js,ts}', 'test/**/*.test.{js,ts}'],
          exclude: ['**/node_modules/**', 'test/cluster/**'],
          globalSetup: ['test/global-setup.js'],
        }),
    // Long enough for a slow, busy machine: these only catch a hang.
    testTimeout: 60_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 30_000 } },
    // Built packages load through Node, so that core exists once and `instanceof` holds.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
  },
}))
