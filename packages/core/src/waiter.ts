type Member = (...args: unknown[]) => unknown

function chain(value: Promise<unknown>, owner: Promise<unknown> | undefined, name: string): unknown {
  return new Proxy(() => {}, {
    get(_, key) {
      if (key === 'then' || key === 'catch' || key === 'finally') return (value[key] as Member).bind(value)
      if (typeof key === 'symbol') return undefined
      return chain(
        value.then(target => (target as Record<string, unknown>)[key]),
        value,
        key,
      )
    },
    apply(_, __, args: unknown[]) {
      const result = Promise.all([value, owner]).then(([method, self]) => {
        if (typeof method !== 'function') throw new TypeError(`${name} is not a function`)
        return (method as Member).apply(self, args)
      })
      return chain(result, undefined, `The result of ${name}()`)
    },
  })
}

export function waiterFor(start: object): unknown {
  return chain(Promise.resolve(start), undefined, 'The database')
}
