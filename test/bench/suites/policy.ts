// What reading and judging a usual command costs in a process that is already running.
import { isReadOnly, judgeCommand, namedPaths, parseCommand } from '../../../src/features/policy/index.ts';
import { judgeIn } from '../../policy/support.ts';
import { gitProject } from '../../support/sandbox.ts';
import { percentile } from '../timing.ts';

const COMMANDS = [
  'git add -A && git commit -m "fix: it"',
  'npm test 2>&1 | tail -n 20',
  'make check',
  'sh scripts/check.sh',
  'python -m pytest -x tests/',
  'docker compose up -d && curl -s localhost:3000/health',
];
const ROUNDS = 200;

export default async function policySuite(bench) {
  const project = gitProject(bench, {
    'package.json': JSON.stringify({
      scripts: { pretest: 'npm run lint', lint: 'eslint . && tsc', test: 'vitest run' },
    }),
    Makefile: 'CC = cc\nall:\n\t$(CC) -o app main.c\ncheck: all\n\t./app --check\n',
    'scripts/check.sh': 'set -eu\ncd "$(dirname "$0")/.."\nfor job in lint test; do npm run "$job"; done\n',
  });
  const { policy } = await judgeIn(project);
  for (const command of COMMANDS) {
    const samples = [];
    for (let round = 0; round < ROUNDS; round++) {
      const start = performance.now();
      const parsed = parseCommand(command, policy.context);
      if (!isReadOnly(parsed)) namedPaths(parsed);
      if (!(await judgeCommand(parsed, policy)).allowed) throw new Error(`${command} was denied`);
      samples.push(performance.now() - start);
    }
    bench.record('judging a command', command, percentile(samples, 0.5), 'ms', { atMost: 2 });
  }
}
