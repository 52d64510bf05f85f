// What the git hooks add to a small commit.
import { gitProject } from '../../support/sandbox.ts';
import { bareNode, interleave, ratio, succeeded } from '../timing.ts';

const source = (round) =>
  Array.from({ length: 200 }, (_, line) => `export const value${line} = ${line + round};\n`).join('');
const files = (round) => ({ 'a.ts': source(round), 'b.ts': source(round + 1), 'c.ts': source(round + 2) });

const MESSAGE = 'fix(parser): keep the last line';
const EDITED = `${MESSAGE}

As #12 reports, \`parse()\` lost it. See https://example.com/issues/12.

BREAKING CHANGE: a last empty line counts
# Please enter the commit message for your changes.
#
`;

export default async function gitHooksSuite(bench) {
  const [hooked, configured, plain] = [1, 2, 3].map(() => gitProject(bench, files(-1)));
  for (const project of [hooked, configured]) {
    succeeded(project.clawback(['setup']));
    project.write({ '.git/SHORT': `${MESSAGE}\n`, '.git/EDITED': EDITED });
  }
  succeeded(configured.clawback(['config', 'set', 'retention_days', '30']));
  let edits = 0;
  const stage = (project) => () => project.write(files(edits++)).git('add -A');
  const bothHooks = (project, file) => {
    const hook = (name, ...args) => succeeded(project.exec(`.git/hooks/${name}`, args));
    return { prepare: stage(project), run: () => [hook('pre-commit'), hook('commit-msg', file)] };
  };
  const commit = (project) => ({
    prepare: stage(project),
    run: () => succeeded(project.exec('git', ['commit', '-qm', MESSAGE])),
  });
  const judged = {
    'both hooks': bothHooks(hooked, '.git/SHORT'),
    'both hooks, a long message': bothHooks(hooked, '.git/EDITED'),
    'both hooks, a long message, settings': bothHooks(configured, '.git/EDITED'),
  };
  const times = await interleave(
    {
      'bare Node': bareNode(plain),
      ...judged,
      'git commit, with hooks': commit(hooked),
      'git commit, with none': commit(plain),
    },
    bench,
  );
  const group = 'a commit of 3 files of 200 lines';
  bench.recordTimes(group, 'time', times);
  for (const name of Object.keys(judged)) {
    bench.record(group, name, ratio(times[name], times['bare Node']), 'x', { atMost: 4 });
  }
}
