import { ConfigError } from '@badger-sql/core'
import type { ConnectionRules, UrlKey } from '@badger-sql/core/engine'
import { choiceKey, sslAcceptKey } from '../../url-keys.js'

const sslMode = choiceKey({
  DISABLED: { sslmode: 'disable' },
  PREFERRED: { sslmode: 'prefer' },
  REQUIRED: { sslmode: 'require' },
  VERIFY_CA: { sslmode: 'verify-ca' },
  VERIFY_IDENTITY: { sslmode: 'verify-full' },
})

/** mysql2 reads this key as JSON. */
const ssl: UrlKey = value => {
  const verifies = /^\{\s*"rejectUnauthorized"\s*:\s*(true|false)\s*\}$/.exec(value)?.[1]
  if (verifies) return { sslmode: verifies === 'true' ? 'verify-full' : 'require' }
  throw new ConfigError(
    '"ssl" takes only {"rejectUnauthorized":true} or false there. Write sslmode=verify-full, sslmode=require ' +
      'or sslmode=disable, and give any other TLS option in engineOptions.ssl.',
  )
}

/** What the URLs of MySQL's own clients and of its hosts hold, for drivers of its protocol. */
export const mysqlConnectionRules: ConnectionRules = {
  accepts: ['prepare', 'connect_timeout', 'sslcert', 'sslmode=prefer'],
  urlKeys: {
    'ssl-mode': sslMode,
    sslMode,
    'ssl-ca': sslrootcert => ({ sslrootcert }),
    'ssl-cert': sslcert => ({ sslcert }),
    'ssl-key': sslkey => ({ sslkey }),
    ssl,
    sslaccept: sslAcceptKey,
    // Both drivers speak it unasked, and any other would lose characters.
    charset: choiceKey({ utf8mb4: {} }),
    allowPublicKeyRetrieval: choiceKey(['true', 'false']),
  },
}
