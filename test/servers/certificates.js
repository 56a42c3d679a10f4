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

/** Makes a key and a certificate for one name, such as `DNS:localhost` or `IP:127.0.0.1`, in files named after `owner`. */
export function makeCertificate(folder, authority, name, owner = 'server') {
  writeFileSync(join(folder, `${owner}.ext`), `subjectAltName=${name}`)
  openssl(folder, `req -newkey rsa:2048 -nodes -subj /CN=${owner} -keyout ${owner}.key -out ${owner}.csr`)
  const signer = `-CA ${authority}.crt -CAkey ${authority}.key -set_serial 2`
  openssl(folder, `x509 -req -in ${owner}.csr ${signer} -days 2 -extfile ${owner}.ext -out ${owner}.crt`)
  chmodSync(join(folder, `${owner}.key`), 0o600)
  return { key: join(folder, `${owner}.key`), certificate: join(folder, `${owner}.crt`) }
}
