// Type-checks one file in a fresh process, and prints what that cost as JSON.
import ts from 'typescript'

function measure(work) {
  const [start, cpuStart] = [performance.now(), process.cpuUsage()]
  const result = work()
  const { user, system } = process.cpuUsage(cpuStart)
  return { result, elapsed: performance.now() - start, cpu: (user + system) / 1000 }
}

const options = {
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.esnext.d.ts'],
  types: ['node'],
  strict: true,
  skipLibCheck: true,
  noEmit: true,
}
const load = measure(() => {
  const program = ts.createProgram([process.argv[2]], options)
  program.getTypeChecker()
  return program
})
const check = measure(() => ts.getPreEmitDiagnostics(load.result))
if (check.result.length > 0) {
  throw new Error(ts.formatDiagnostics(check.result.slice(0, 3), ts.createCompilerHost(options)))
}
console.log(
  JSON.stringify({
    elapsed: load.elapsed + check.elapsed,
    cpu: load.cpu + check.cpu,
    checkCpu: check.cpu,
    instantiations: load.result.getInstantiationCount(),
  }),
)
