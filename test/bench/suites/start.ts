// What every command pays before it does any work.
import { installRuntime } from '../../../src/platform/runtime/install-runtime.ts';
import { plainProject } from '../../support/sandbox.ts';
import { bareNode, interleave, ratio, succeeded } from '../timing.ts';

export default async function startSuite(bench) {
  const project = plainProject(bench);
  const launcher = await installRuntime(project.context);
  const contenders = {
    'bare Node': bareNode(project),
    '--version': { run: () => succeeded(project.clawback(['--version'])) },
    '--version, by the runtime launcher': { run: () => succeeded(project.exec(launcher, ['--version'])) },
    'snapshot --help': { run: () => succeeded(project.clawback(['snapshot', '--help'])) },
  };
  const { 'bare Node': floor, ...times } = await interleave(contenders, bench);
  bench.record('start-up', 'bare Node', floor.median, 'ms', { samples: floor.samples });
  for (const [name, time] of Object.entries(times)) bench.record('start-up', name, ratio(time, floor), 'x');
}
