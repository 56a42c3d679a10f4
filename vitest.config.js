import { defineConfig } from 'vitest/config'

// `--mode cluster` and `--mode install` each run only the slow tests in the folder of that name.
export default defineConfig(({ mode }) => ({
  test: {
    root: import.meta.dirname,
    ...(mode === 'cluster' || mode === 'install'
      ? { include: [`test/${mode}/*.test.js`], fileParallelism: false }
      : {
          include: ['{packages,examples}/*/test/**/*.test.{js,ts}', 'test/**/*.test.{js,ts}'],
          exclude: ['**/node_modules/**', 'test/{cluster,install}/**'],
          globalSetup: ['test/global-setup.js'],
        }),
    // Long enough for a slow, busy machine: these only catch a hang.
    testTimeout: 60_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 30_000 } },
    coverage: {
      include: ['packages/*/dist/**/*.js', 'packages/*/src/**/*.ts'],
      reporter: ['text', 'json-summary'],
    },
    // Built packages load through Node, so that core exists once and `instanceof` holds.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
  },
}))
