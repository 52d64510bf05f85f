import { judgeCommand, parseCommand } from '../../src/features/policy/index.ts';
import { snapshotNow } from '../../src/features/policy/losses/snapshot-now.ts';
import { openProject } from '../../src/store/project.ts';
import { gitProject } from '../support/sandbox.ts';

/** One command a line. `⏎` stands for a line break inside a command. */
export const lines = (text) =>
  text
    .split('\n')
    .map((line) => line.trim().replaceAll('⏎', '\n'))
    .filter(Boolean);

/** Returns a function that names the rules which a command breaks. Commands are only ever read here, and never run. */
export async function judgeIn(folder, changes = {}) {
  const project = await openProject(folder.context);
  const record = await snapshotNow(project, 'test');
  const policy = {
    context: project.context,
    settings: project.settings,
    project,
    snapshot: async () => record,
    ...changes,
  };
  const verdict = (command) => judgeCommand(parseCommand(command, policy.context), policy);
  const rules = async (command) => (await verdict(command)).denials.map(({ rule }) => rule).join(' ');
  /** The commands whose verdict is another than `expected`, each with the one that it got. */
  const others = async (expected, text) => {
    const wrong = [];
    for (const command of lines(text)) {
      const got = await rules(command);
      if (got !== expected) wrong.push(`${command} -> ${got || 'allowed'}`);
    }
    return wrong;
  };
  return { policy, verdict, rules, others };
}

export const LARGE = 'x'.repeat(1.1 * 2 ** 20);

export function limitedProject(t, files) {
  const project = gitProject(t, {
    '.gitignore': 'data/\nnode_modules/\n.worktrees/\n',
    'package.json': '{}',
    'a.txt': 'one',
    ...files,
  });
  const settings = 'max_file_size_mb = 1\nmax_ignored_mb = 1\nexclude_patterns = ["private/"]\n';
  project.box.folder('clawback-home').write({ 'config.toml': settings });
  return project;
}
