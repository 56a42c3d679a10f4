const ROUTINES = new Set(['TRIGGER', 'PROCEDURE', 'FUNCTION', 'EVENT'])
const OTHER_OBJECTS = new Set(['TABLE', 'INDEX', 'VIEW', 'AS'])
const BEFORE_STATEMENT = new Set([';', 'ROW', 'THEN', 'ELSE', 'DO', ')'])
const AFTER_COLUMN = new Set([
  ',',
  ')',
  ';',
  '=',
  '.',
  'ON',
  'FROM',
  'AND',
  'OR',
  'IS',
  'AS',
  'THEN',
  'END',
  'BEGIN',
])
const END_SUFFIXES = new Set(['IF', 'LOOP', 'WHILE', 'REPEAT', 'FOR'])

/** Follows one statement's tokens to tell the `;` that ends it from those in a trigger's or routine's body. */
export class Nesting {
  #state: 'start' | 'begin' | 'create' | 'routine' | 'plain' = 'start'
  #brackets = 0
  #blocks: string[] = []
  #previous = ''
  #beforePrevious = ''

  /** Takes the next token's key. Returns true if it is the `;` that ends the statement. */
  ends(key: string): boolean {
    if (key === '(') this.#brackets++
    else if (key === ')') this.#brackets--
    else if (this.#state !== 'plain') this.#classify(key)
    if (this.#state === 'routine') this.#followBlocks(key)
    this.#beforePrevious = this.#previous
    this.#previous = key
    return key === ';' && this.#brackets <= 0 && this.#blocks.length === 0
  }

  #classify(key: string): void {
    if (this.#state === 'start' && /^[A-Z]/.test(key)) {
      this.#state = key === 'CREATE' ? 'create' : key === 'BEGIN' ? 'begin' : 'plain'
    } else if (this.#state === 'begin') {
      this.#state = key === 'NOT' ? 'routine' : 'plain'
    } else if (this.#state === 'create') {
      this.#state = ROUTINES.has(key) ? 'routine' : OTHER_OBJECTS.has(key) ? 'plain' : 'create'
    }
  }

  /** BEGIN and END can be column names, so each is judged one token late, between its neighbours. */
  #followBlocks(next: string): void {
    const [before, word, blocks] = [this.#beforePrevious, this.#previous, this.#blocks]
    const top = blocks.at(-1)
    if (before === '.' || (before === 'END' && (word === 'CASE' || word === 'IF'))) return
    if (word === 'BEGIN') {
      const opens =
        next === 'END' || next === 'BEGIN' ? before !== 'OF' && top !== 'CASE' : !AFTER_COLUMN.has(next)
      if (opens && this.#brackets <= Number(next === '(') && /^[A-Z(]|^name/.test(next)) blocks.push(word)
    } else if (word === 'CASE') {
      blocks.push(word)
    } else if (word === 'IF') {
      if (
        (top === undefined || top === 'IF') &&
        BEFORE_STATEMENT.has(before) &&
        (before !== ')' || next !== '(')
      ) {
        blocks.push(word)
      }
    } else if (word === 'END') {
      if (END_SUFFIXES.has(next) && before === ';') {
        if (top === next) blocks.pop()
      } else if (
        top === 'CASE' ||
        (top === 'BEGIN' && (before === ';' || before === 'BEGIN' || before === 'ATOMIC'))
      ) {
        blocks.pop()
      }
    }
  }
}
