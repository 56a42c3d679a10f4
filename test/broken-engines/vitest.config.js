export default {
  test: {
    root: import.meta.dirname,
    include: ['suite.js'],
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
  },
}
