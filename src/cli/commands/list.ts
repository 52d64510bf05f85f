import { listSnapshots } from '../../features/history/index.ts';
import { openProject } from '../../store/project.ts';
import { command, flag } from '../command.ts';
import { noteNothing, printSnapshots } from '../terminal/snapshot-table.ts';
import { noteLimit, rangeOf, rangeOptions, readUpTo } from '../time-options.ts';

export default command({
  options: { ...rangeOptions, manual: flag('Only snapshots and checkpoints that someone asked for') },
  examples: ['clawback list', 'clawback list --manual --since yesterday'],
  async run({ context, options, terminal }) {
    const project = await openProject(context, 'read');
    const [snapshots, more] = await readUpTo(rangeOf(options, terminal), (range) =>
      listSnapshots(project, { ...range, manual: options.manual }),
    );
    if (snapshots.length > 0) printSnapshots(terminal, snapshots);
    else noteNothing(terminal, project, 'No snapshot matches.');
    if (more) noteLimit(terminal, snapshots.length, 'snapshot');
    return { root: project.root, snapshots };
  },
});
