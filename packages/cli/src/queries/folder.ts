import { BadgerError, ConnectionError, type Database } from '@badger-sql/core'
import { scriptText } from '@badger-sql/core/engine'
import { readdir, readFile } from 'node:fs/promises'
import { basename, join, sep } from 'node:path'
import { cannot, CommandError } from '../errors.js'
import { printable } from '../output.js'
import { Catalogue } from '../typing/catalogue.js'
import { definitionsIn, Problem, type Definition } from './files.js'
import { Fragments } from './fragments.js'
import { typeQuery, type TypedDefinition } from './type-query.js'

/** The .sql files in a folder and below it, in the same order on every system. Hidden ones are editors' and systems' own. */
export async function sqlFilesIn(folder: string): Promise<string[]> {
  const paths = await readdir(folder, { recursive: true }).catch(cannot(`read ${folder}`))
  return paths
    .map(path => path.replaceAll(sep, '/'))
    .filter(path => /\.sql$/i.test(path) && !/(?:^|\/)\./.test(path))
    .sort()
    .map(path => join(folder, path))
}

const placeOf = ({ file, line }: Pick<Definition, 'file' | 'line'>): string => `${file}:${line}`

async function readDefinitions(file: string, db: Database): Promise<Definition[]> {
  let text = ''
  for await (const piece of scriptText(await readFile(file).catch(cannot(`read ${file}`)), file))
    text += piece
  const badLine = text.split('\n').findIndex(line => !line.isWellFormed())
  if (badLine >= 0) throw new Problem('This line is not valid UTF-8. Save the file as UTF-8.', badLine + 1)
  return definitionsIn(text, file, basename(file).replace(/\.sql$/i, ''), db.dialect.syntax)
}

function checkDefinition({ is, name, sql, overrides }: Definition, earlier: Definition | undefined): void {
  if (!name) throw new Problem(`The ${is} has no name.`)
  if (earlier) throw new Problem(`There is already a ${is} of this name, at ${placeOf(earlier)}.`)
  if (!sql) throw new Problem(`The ${is} has no SQL.`)
  if (is === 'query') return
  if (!/^[A-Za-z_]\w*$/.test(name))
    throw new Problem("A fragment's name is made of letters, digits and underscores.")
  if (overrides[0])
    throw new Problem('An override belongs in the query that uses the fragment.', overrides[0].line)
}

export interface TypedFolder {
  queries: TypedDefinition[]
  /** Each of these starts with its file and line. */
  errors: string[]
  notes: string[]
}

/** Types every query in a folder. A mistake in one does not stop the others. */
export async function typeFolder(
  db: Database,
  folder: string,
  camel: boolean | undefined,
  signal?: AbortSignal,
): Promise<TypedFolder> {
  const errors: string[] = []
  const reporting = async (
    subject: Pick<Definition, 'file' | 'line'> & { name?: string },
    work: () => unknown,
  ): Promise<void> => {
    signal?.throwIfAborted()
    try {
      await work()
    } catch (error) {
      const isMistake =
        error instanceof Problem || error instanceof CommandError || error instanceof BadgerError
      if (!isMistake || error instanceof ConnectionError) throw error
      const place = placeOf({ ...subject, line: (error instanceof Problem && error.line) || subject.line })
      errors.push(`${printable(subject.name ? `${place}: ${subject.name}` : place)}: ${error.message}`)
    }
  }

  const read: Definition[][] = []
  for (const file of await sqlFilesIn(folder))
    await reporting({ file, line: 1 }, async () => read.push(await readDefinitions(file, db)))
  const named = { query: new Map<string, Definition>(), fragment: new Map<string, Definition>() }
  for (const definition of read.flat()) {
    const { is, name } = definition
    await reporting(
      definition,
      () => (checkDefinition(definition, named[is].get(name)), named[is].set(name, definition)),
    )
  }
  const fragments = new Fragments(db, new Map([...named.fragment].map(([name, { sql }]) => [name, sql])))
  const typing = { db, fragments, camel, catalogue: new Catalogue(db) }
  const queries: TypedDefinition[] = []
  for (const definition of named.query.values())
    await reporting(definition, async () => queries.push(await typeQuery(definition, typing)))

  const notes = queries.flatMap(query => query.notes.map(note => `${placeOf(query)}: ${query.name}: ${note}`))
  return { queries, errors, notes }
}
