import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['{packages,examples}/*/test/**/*.test.{js,ts}', 'test/**/*.test.{js,ts}'],
    // Built packages load through Node, so that core exists once and `instanceof` holds.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
  },
})
