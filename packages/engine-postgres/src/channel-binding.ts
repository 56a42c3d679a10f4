import type pg from 'pg'

const MECHANISM = 'SCRAM-SHA-256-PLUS'

const bound = new WeakSet<object>()

export const notBound = (): Error =>
  new Error(`channel_binding=require, but the server did not ask for a login by ${MECHANISM} over TLS`)

/** Whether the client's login proved that nobody stands between it and the server. */
export const isBound = (client: object): boolean => bound.has(client)

/** pg binds where it can, but would go on without. A client of this class hangs up before it gives a password. */
export function insistingOnBinding(Base: typeof pg.Client): typeof pg.Client {
  return class extends Base {
    constructor(config?: string | pg.ClientConfig) {
      super(config)
      const { connection } = this
      const hangUp = (): void => void connection.stream.destroy(notBound())
      connection.on('authenticationCleartextPassword', hangUp).on('authenticationMD5Password', hangUp)
      connection.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
        if (!this.ssl || !mechanisms.includes(MECHANISM)) hangUp()
        else connection.once('authenticationSASLFinal', () => bound.add(this))
      })
    }
  }
}
