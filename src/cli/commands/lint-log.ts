import fs from 'node:fs';
import path from 'node:path';
import { lintDailyLogs, listDailyLogs } from '../../features/notes/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import { findProjectRoot } from '../../store/find-project.ts';
import { command, flag } from '../command.ts';

export default command({
  arguments: '[FILE...]',
  description:
    'Checks each FILE, or else every memory/YYYY-MM-DD.md. It warns past 80 lines, and past 5 lines under one ' +
    "project's heading. Past 100 lines, which the guard blocks, it exits 1.",
  options: { strict: flag('Exit 1 on a warning too') },
  examples: ['clawback lint-log', 'clawback lint-log --strict'],
  async run({ context, args, options, terminal }) {
    const root = findProjectRoot(context) ?? context.cwd;
    const named = args.map((name) => {
      const file = path.resolve(context.cwd, name);
      if (fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return path.relative(root, file);
      throw new ClawbackError('not_found', `${name} is not a file`, { hint: 'clawback lint-log' });
    });
    const files = named.length > 0 ? named : listDailyLogs(root);
    const problems = lintDailyLogs(root, files);
    for (const { path: file, level, line, message } of problems) {
      terminal.note(level === 'block' ? ['red', 'BLOCK: '] : ['yellow', 'WARNING: '], `${file}:${line}: ${message}`);
    }
    if (problems.length > 0) terminal.note('Hint: Move the detail to project files, and link to them.');
    terminal.out(`${plural(files.length, 'daily log')} checked, ${plural(problems.length, 'problem')}`);
    const passed = !problems.some(({ level }) => level === 'block' || options.strict);
    if (!passed) terminal.markFailed();
    return { ok: passed, files, problems };
  },
});
