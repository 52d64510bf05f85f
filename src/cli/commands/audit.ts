import { callText, listOperations } from '../../features/history/index.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { openProject } from '../../store/project.ts';
import { shortId } from '../../store/records.ts';
import { command } from '../command.ts';
import { noteNothing } from '../terminal/snapshot-table.ts';
import { printTable } from '../terminal/table.ts';
import { noteLimit, rangeOf, rangeOptions, readUpTo } from '../time-options.ts';

export default command({
  options: rangeOptions,
  examples: ['clawback audit', 'clawback audit --since 12h --json'],
  async run({ context, options, terminal }) {
    const project = await openProject(context, 'read');
    const [operations, more] = await readUpTo(rangeOf(options, terminal), (range) => listOperations(project, range));
    const rows = operations.map((operation) => {
      const { id, at, command: name, actor, outcome, after, detail } = operation;
      const what = actor ? `${actor.host} ${actor.tool ?? name}` : name;
      const reason = callText(operation) + (detail ? ` (${detail})` : '');
      return [localDateTime(at), id, what, outcome, after ? shortId(after) : '-', reason];
    });
    if (rows.length > 0) printTable(terminal, rows, ['TIME', 'ID', 'OPERATION', 'OUTCOME', 'SNAPSHOT', 'REASON']);
    else noteNothing(terminal, project, 'No operation matches.');
    if (more) noteLimit(terminal, rows.length, 'operation');
    return { operations };
  },
});
