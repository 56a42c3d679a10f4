import { startServers } from './servers/index.js'

export default async function setup() {
  const { run, stop } = await startServers()
  process.env.BADGER_TEST_RUN = JSON.stringify(run)
  return stop
}
