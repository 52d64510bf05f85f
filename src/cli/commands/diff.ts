import { refuseHeldElsewhere } from '../../engine/restore/holding-project.ts';
import { compareSnapshots } from '../../features/history/index.ts';
import { openProject } from '../../store/project.ts';
import { command, flag } from '../command.ts';
import { splitSnapshots } from '../snapshot-arguments.ts';
import { printChangeSet } from '../terminal/patch.ts';

export default command({
  arguments: '[FROM] [TO] [PATH...]',
  description: 'With no id, it compares the newest snapshot with the project as it is now. Secrets are masked.',
  options: { stat: flag('A line for each file, and no diff') },
  examples: ['clawback diff', 'clawback diff @1 @0 --stat', 'clawback diff @0 src'],
  async run({ context, args, options: { stat }, terminal }) {
    const project = await openProject(context, 'read');
    const {
      ids: [from, to],
      paths,
    } = splitSnapshots(project, args, 2);
    const comparison = await compareSnapshots(project, { from, to, paths });
    const files = await printChangeSet(terminal, comparison, stat);
    const { git, data } = comparison;
    if (files.length + git.length + data.length === 0) {
      await refuseHeldElsewhere(project, paths);
      terminal.note(`Nothing differs between ${comparison.from} and ${comparison.to ?? 'the project'}.`);
    }
    return { from: comparison.from, to: comparison.to ?? null, files, git, data };
  },
});
