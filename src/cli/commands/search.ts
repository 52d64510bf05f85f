import { searchSnapshots } from '../../features/history/search.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { openProject } from '../../store/project.ts';
import { command, flag } from '../command.ts';
import { clip } from '../terminal/clip.ts';
import { noteNothing, printSnapshots } from '../terminal/snapshot-table.ts';
import { noteLimit, rangeOf, rangeOptions, readUpTo } from '../time-options.ts';

export default command({
  arguments: '[TERM]',
  description:
    'The term is part of a path, a glob, or words from a reason, tag, prompt or command, in any case. A snapshot taken by hand matches any path that it holds; any other, the paths that changed.',
  options: {
    file: flag('Look only at paths'),
    message: flag('Look only at reasons, tags, prompts and commands'),
    ...rangeOptions,
  },
  examples: ['clawback search login', 'clawback search --file "*.sql" --since 2d'],
  async run({ context, args: [term = ''], options, terminal }) {
    const range = rangeOf(options, terminal);
    if (!term && !range.since && !range.until)
      throw new ClawbackError('usage', 'A term to search for is needed', { hint: 'clawback search TERM' });
    const only = options.file === options.message ? undefined : options.file ? 'file' : 'message';
    const project = await openProject(context, 'read');
    const [snapshots, more] = await readUpTo(range, (part) => searchSnapshots(project, term, { ...part, only }));
    if (snapshots.length === 0) noteNothing(terminal, project, 'No snapshot matches.');
    else {
      printSnapshots(terminal, snapshots, ({ reason, message, paths }) => {
        const found = [
          ...(message && !reason.includes(message) ? [`"${clip(message, 60)}"`] : []),
          ...paths.slice(0, 3).filter((path) => !reason.endsWith(`: ${path}`)),
          ...(paths.length > 3 ? ['…'] : []),
        ];
        return found.length > 0 ? ` — ${found.join(', ')}` : '';
      });
    }
    if (more) noteLimit(terminal, snapshots.length, 'snapshot');
    return { snapshots };
  },
});
