import { listProjects } from '../../features/history/index.ts';
import { formatBytes } from '../../platform/text/format.ts';
import { timeAgo } from '../../platform/text/time.ts';
import { command } from '../command.ts';
import { printTable } from '../terminal/table.ts';

export default command({
  description: 'A project whose folder is missing comes back with `clawback -C PATH undo`.',
  examples: ['clawback projects'],
  async run({ context, terminal }) {
    const projects = listProjects(context);
    const rows = projects.map(({ root, state, storeBytes, lastSnapshot: last }) => [
      root,
      state,
      formatBytes(storeBytes),
      last ? `${last.id} (${timeAgo(last.at)})` : 'none',
    ]);
    if (rows.length > 0) printTable(terminal, rows, ['PROJECT', 'FOLDER', 'STORE', 'LAST SNAPSHOT']);
    else terminal.note('No project has a snapshot yet.');
    if (projects.some(({ state }) => state === 'missing'))
      terminal.note('To get a missing folder back: clawback -C PATH undo');
    return { projects };
  },
});
