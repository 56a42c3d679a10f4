import { execFileSync } from 'node:child_process'
import { chmodSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { findProgram } from './programs.js'

export const findOpenssl = () => findProgram('openssl', 'apt-get install openssl')

function openssl(folder, command) {
  execFileSync(findOpenssl(), command.split(' '), { cwd: folder, stdio: 'pipe' })
}

/** Makes a certificate authority in `folder`, and gives the path of its certificate. */
export function makeAuthority(folder, name) {
  openssl(
    folder,
    `req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.crt`,
  )
  return join(folder, `${name}.crt`)
}

/** Makes a server's key and certificate for one name, such as `DNS:localhost` or `IP:127.0.0.1`. */
export function makeCertificate(folder, authority, name) {
  writeFileSync(join(folder, 'server.ext'), `subjectAltName=${name}`)
  openssl(folder, 'req -newkey rsa:2048 -nodes -subj /CN=badger -keyout server.key -out server.csr')
  const signer = `-CA ${authority}.crt -CAkey ${authority}.key -set_serial 2`
  openssl(folder, `x509 -req -in server.csr ${signer} -days 2 -extfile server.ext -out server.crt`)
  chmodSync(join(folder, 'server.key'), 0o600)
  return { key: join(folder, 'server.key'), certificate: join(folder, 'server.crt') }
}
