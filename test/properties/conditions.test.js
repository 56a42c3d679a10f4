import { and, not, or } from '@badger-sql/core'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { open } from '../support/databases.js'
import { forAll, textOf } from '../support/properties.js'
import { eachTarget } from '../targets.js'

// The model is SQL's logic of three values, with null for unknown.
const negate = truth => (truth === null ? null : !truth)
const any = truths => (truths.includes(true) ? true : truths.includes(null) ? null : false)
const every = truths => negate(any(truths.map(negate)))
const known = test => (cell, value) => (cell === null ? null : test(cell, value))
const equals = (cell, value) => (value === null ? cell === null : known((a, b) => a === b)(cell, value))
const within = (cell, list) => any(list.map(value => equals(cell, value)))
const between = known((cell, [low, high]) => cell >= low && cell <= high)
const like = known((cell, pattern) =>
  new RegExp(`^${pattern.replaceAll('%', '.*').replaceAll('_', '.')}$`).test(cell),
)
const opposite = test => (cell, value) => negate(test(cell, value))
const MODEL = {
  '=': equals,
  '!=': opposite(equals),
  '<>': opposite(equals),
  '<': known((cell, value) => cell < value),
  '<=': known((cell, value) => cell <= value),
  '>': known((cell, value) => cell > value),
  '>=': known((cell, value) => cell >= value),
  in: within,
  'not in': opposite(within),
  between,
  'not between': opposite(between),
  like,
  'not like': opposite(like),
  ilike: (cell, pattern) => like(cell, pattern.toLowerCase()),
}

// Lower-case letters and digits sort and compare alike in every engine's default collation.
const DOMAINS = {
  worms: [-2, 0, 1, 2, 7],
  name: ['', '0', '1', '1a', 'a', 'ab', 'b'],
  dug: ['1999-12-31', '2024-02-29'],
}
const ROWS = [null, ...DOMAINS.worms]
  .flatMap(worms =>
    [null, ...DOMAINS.name].flatMap(name => [null, ...DOMAINS.dug].map(dug => ({ worms, name, dug }))),
  )
  .map((row, index) => ({ id: index + 1, ...row }))

const comparisons = Object.entries(DOMAINS).flatMap(([column, domain]) => {
  const value = fc.constantFrom(...domain)
  return [
    [['=', '!=', '<>'], fc.option(value)],
    [['<', '<=', '>', '>='], value],
    [['in', 'not in'], fc.array(value, { maxLength: 4 })],
    [['between', 'not between'], fc.tuple(value, value)],
    ...(column === 'name'
      ? [
          [['like', 'not like'], textOf([...'ab1%_'], { maxLength: 3 })],
          [['ilike'], textOf([...'aAB%_'], { maxLength: 3 })],
        ]
      : []),
  ].map(([operators, operand]) =>
    fc.record({
      column: fc.constant(column),
      operator: fc.constantFrom(...operators),
      operand,
      asObject: fc.boolean(),
    }),
  )
})
const { tree } = fc.letrec(tie => ({
  tree: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(...comparisons),
    fc.record({ or: fc.array(tie('tree'), { maxLength: 3 }) }),
    fc.record({ and: fc.array(tie('tree'), { minLength: 1, maxLength: 3 }) }),
    fc.record({ not: tie('tree') }),
  ),
}))

function conditionOf(node) {
  if (node.or) return or(...node.or.map(conditionOf))
  if (node.and) return and(...node.and.map(conditionOf))
  if (node.not) return not(conditionOf(node.not))
  const { column, operator, operand } = node
  return node.asObject ? { [column]: [operator, operand] } : [column, operator, operand]
}

function truthOf(node, row) {
  if (node.or) return any(node.or.map(child => truthOf(child, row)))
  if (node.and) return every(node.and.map(child => truthOf(child, row)))
  if (node.not) return negate(truthOf(node.not, row))
  return MODEL[node.operator](row[node.column], node.operand)
}

eachTarget(target => {
  it('selects the rows that a plain model selects', async () => {
    const db = open(await target.createDatabase())
    await db.run('CREATE TABLE badgers (id INTEGER PRIMARY KEY, worms INTEGER, name VARCHAR(9), dug DATE)')
    const badgers = await db.table('badgers')
    await badgers.insertAll(ROWS)
    const ids = rows => rows.map(({ id }) => id)

    await forAll(tree, 500, async node => {
      const expected = ids(ROWS.filter(row => truthOf(node, row) === true))
      const condition = and(conditionOf(node))
      expect(ids(await db.select('id').from('badgers').where(condition).order('id').all())).toEqual(expected)
      expect(ids(await badgers.fetchAll(condition, { order: 'id' }))).toEqual(expected)
    })
  })
})
