packages: ['packages/*', 'examples/*', bench, test]
verifyDepsBeforeRun: install
onlyBuiltDependencies: [better-sqlite3, esbuild]
publicHoistPattern: ['@badger-sql/*']
