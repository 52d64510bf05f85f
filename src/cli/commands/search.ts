import { commandLine } from '../../engine/restore/command-line.ts';
import { type ContentHit, searchContents, searchSnapshots } from '../../features/history/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { timeAgo } from '../../platform/text/time.ts';
import { openProject, type Project } from '../../store/project.ts';
import { command, flag } from '../command.ts';
import { clip } from '../terminal/clip.ts';
import { noteNothing, printSnapshots } from '../terminal/snapshot-table.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { noteLimit, rangeOf, rangeOptions, readUpTo } from '../time-options.ts';

const WITHHELD = { secret: '(a secret file, whose lines are not shown)', binary: '(a binary file)' };

function printContents(terminal: Terminal, project: Project, hits: ContentHit[]): void {
  for (const { path, line, deleted, snapshot, at, text, withheld } of hits) {
    const place = `${path}${line ? `:${line}` : ''}`;
    terminal.out(
      ['bold', place],
      ['red', deleted ? '  deleted' : ''],
      '  last in ',
      ['yellow', snapshot],
      ` (${timeAgo(at)})`,
    );
    terminal.out('    ', withheld ? ['dim', WITHHELD[withheld]] : (text ?? ''));
  }
  const [show, restore] = [commandLine(project, 'show'), commandLine(project, 'restore')];
  if (!terminal.json) terminal.note(['dim', `Look: ${show} ID:PATH   Bring back: ${restore} ID PATH`]);
}

export default command({
  arguments: '[TERM]',
  description:
    'The term is a phrase in a file, part of a path, a glob, or words from a reason, tag, prompt or command, in any case. Each file that ever held the phrase is named with its newest such version; the lines of secret files are never shown. A snapshot taken by hand matches any path that it holds; any other, the paths that changed.',
  options: {
    content: flag('Look only in the contents of files'),
    file: flag('Look only at paths'),
    message: flag('Look only at reasons, tags, prompts and commands'),
    ...rangeOptions,
  },
  examples: ['clawback search login', 'clawback search --file "*.sql" --since 2d'],
  async run({ context, args: [term = ''], options, terminal }) {
    const range = rangeOf(options, terminal);
    if (!term && !range.since && !range.until)
      throw new ClawbackError('usage', 'A term to search for is needed', { hint: 'clawback search TERM' });
    const everywhere = !options.content && !options.file && !options.message;
    const only = options.file === options.message ? undefined : options.file ? 'file' : 'message';
    const project = await openProject(context, 'read');
    const [snapshots, more] = await readUpTo(range, (part) =>
      everywhere || options.file || options.message ? searchSnapshots(project, term, { ...part, only }) : [],
    );
    if (snapshots.length > 0) {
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
    const [contents, moreFiles] = await readUpTo(range, (part) =>
      (everywhere || options.content) && term.trim() ? searchContents(project, term, part) : [],
    );
    if (snapshots.length > 0 && contents.length > 0) terminal.out();
    if (contents.length > 0) printContents(terminal, project, contents);
    if (moreFiles) noteLimit(terminal, contents.length, 'file');
    if (snapshots.length + contents.length === 0) noteNothing(terminal, project, 'No snapshot matches.');
    return { snapshots, contents };
  },
});
