import { Command, InvalidArgumentError, Option } from 'commander'
import { createRequire } from 'node:module'
import { check } from './commands/check.js'
import * as migrations from './commands/migrate.js'
import { queries } from './commands/queries.js'
import { query } from './commands/query.js'
import { run } from './commands/run.js'
import { tables } from './commands/tables.js'
import { FORMATS } from './formats/index.js'

const { version } = createRequire(import.meta.url)('../package.json') as { version: string }

function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map(line => `  badger-sql ${line}`).join('\n')}`
}

function positiveInteger(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number, 1 or more.')
  return Number(text)
}

/** Calls `handler` with every option, its parents' included, and then the arguments. */
function handled<Flags, Arguments extends unknown[]>(
  handler: (flags: Flags, ...values: Arguments) => Promise<void>,
): (this: Command) => Promise<void> {
  return function () {
    return handler(this.optsWithGlobals() as Flags, ...(this.processedArgs as Arguments))
  }
}

function addMigrate(program: Command): void {
  const migrate = program
    .command('migrate')
    .description('apply, undo, list or create migrations')
    .option('--dir <folder>', 'the folder of migrations', 'migrations')
    .option('--schema <name>', 'the schema to migrate, which keeps a record of its own')
    .addHelpText(
      'after',
      examples(
        'migrate new add_users',
        'migrate',
        'migrate status --dir db/migrations',
        'migrate down --steps 2',
        'migrate --schema acme',
        'migrate mark --all applied',
      ),
    )
    .action(function () {
      if (this.args.length === 0) return migrations.up(this.optsWithGlobals())
      this.error(`error: unknown command '${this.args[0]}'. Choose from up, down, status, new and mark.`)
    })
  migrate
    .command('up')
    .description('apply the pending migrations (the default)')
    .action(handled(migrations.up))
  migrate
    .command('down')
    .description('undo the last migration')
    .option('--steps <number>', 'how many to undo', positiveInteger, 1)
    .action(handled(migrations.down))
  migrate
    .command('status')
    .description('list the migrations and their states')
    .action(handled(migrations.status))
  migrate
    .command('new')
    .description('write an empty migration')
    .argument('<name...>', 'what it does')
    .action(handled(migrations.create))
  migrate
    .command('mark')
    .description('record a migration as applied or pending, without running it')
    .usage('[options] <migration | --all> <state>')
    .argument('[migration]', "its number or its file's name")
    .argument('[state]', '"applied" or "pending"')
    .option('--all', 'every migration, as for a database that another tool has kept up to date')
    .action(handled(migrations.mark))
  // Set last, or the subcommands would inherit it. It lets a misspelt one reach the message above.
  migrate.allowExcessArguments()
}

export function createProgram(): Command {
  const program = new Command('badger-sql')
    .description('Migrate, inspect and query SQLite, PostgreSQL, MySQL and MariaDB databases.')
    .version(version)
    .option('-d, --database <url>', 'the database (default: DATABASE_URL, also from .env)')
    .option('-c, --config <file>', 'a module whose default export is a connect() config')
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    // The parser repeats a wrong argument, which may be a URL.
    .configureOutput({
      outputError: (text, write) => write(text.replace(/(:\/\/[^:@\s]*):\S*@/g, '$1:***@')),
    })
    .showHelpAfterError('(add --help for usage)')
    .addHelpText(
      'after',
      examples(
        'migrate --database postgres://app@localhost/app',
        'tables --out src/tables.ts',
        'queries --out src/queries.ts',
        'check --config src/database.ts',
        'query "SELECT * FROM users WHERE id = ?" 42 --format json',
        'run dump.sql --database sqlite://app.db',
      ) + '\n\nExit codes: 0 success, 1 failure, 2 wrong usage.',
    )

  addMigrate(program)
  program
    .command('tables')
    .description('write typed table definitions for the live schema')
    .option('-o, --out <file>', 'the module to write, .ts or .js (default: standard output)')
    .addHelpText('after', examples('tables --out src/tables.ts'))
    .action(handled(tables))
  program
    .command('queries')
    .description('write typed queries for a folder of .sql files')
    .option('--dir <folder>', 'the folder of .sql files', 'sql')
    .option('-o, --out <file>', 'the module to write, .ts or .js (default: standard output)')
    .option('--camel', 'give rows camelCase keys')
    .option('--check', 'write nothing, and fail if the module is stale')
    .addOption(new Option('--watch', 'write it again whenever a file changes').conflicts('check'))
    .addHelpText('after', examples('queries --out src/queries.ts', 'queries --out src/queries.ts --check'))
    .action(handled(queries))
  program
    .command('check')
    .description("compare a config's tables and named queries with the live schema")
    .addHelpText(
      'after',
      examples('check --config src/database.ts', 'check -c src/database.ts -d "$STAGING_URL"'),
    )
    .action(handled(check))
  program
    .command('query')
    .description('run one query and print its rows')
    .argument('<sql-or-name>', 'SQL, a named query, or TABLE.QUERY')
    .argument('[values...]', 'a value for each ?, or NAME=VALUE for each :name')
    .addOption(
      new Option('-f, --format <format>', 'how to print rows').choices(Object.keys(FORMATS)).default('table'),
    )
    .option('--json-values', 'read each value as JSON, to give null, true or "42"')
    .addHelpText(
      'after',
      examples(
        'query "SELECT * FROM users WHERE age > ?" 30',
        'query "SELECT * FROM users WHERE name = :name" name=Bobby',
        'query activeUsers --config src/database.ts --format csv > users.csv',
      ),
    )
    .action(handled(query))
  program
    .command('run')
    .description('run an SQL script or a dump')
    .argument('<file>', 'the script, or - for standard input')
    .addHelpText('after', examples('run schema.sql', 'run - < dump.sql'))
    .action(handled(run))
  return program
}
