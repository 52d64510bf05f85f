import { type Bisection, type BisectRun, bisect } from '../../features/history/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import { localDateTime, parseDuration } from '../../platform/text/time.ts';
import { openProject } from '../../store/project.ts';
import { command, flag, value } from '../command.ts';
import { clip, lineWidth } from '../terminal/clip.ts';
import { authorOf, titleOf } from '../terminal/log-lines.ts';
import { printPatch } from '../terminal/patch.ts';
import type { Style, Terminal } from '../terminal/terminal.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const DIFF_LINES = 200;
const OUTPUT_LINES = 15;
const STYLES: Record<BisectRun['verdict'], Style> = { pass: 'green', fail: 'red', skip: 'yellow' };

function timeoutOf(text: string | undefined): number | undefined {
  const duration = text === undefined ? undefined : parseDuration(text);
  if (text === undefined || duration) return duration && Math.min(Math.ceil(duration), LONGEST_TIMER_MS);
  throw new ClawbackError('usage', `--timeout ${text} is not a length of time`, { hint: 'Use one such as 90s or 5m.' });
}

function culpritName({ steps, missing }: Bisection): string {
  if (missing) return 'One of these changes';
  return steps.length === 1 ? 'This step' : steps.length > 1 ? `One of these ${steps.length} steps` : 'This change';
}

function printBisection(terminal: Terminal, found: Bisection): void {
  const { steps, missing, good, bad, files, output, runs, clashes, undoCommand } = found;
  const room = lineWidth(terminal) - 10;
  terminal.out(['bold', `BISECT: ${culpritName(found)} broke the check (${plural(runs.length, 'run')})`]);
  if (missing) {
    const [from, to] = [missing.from, missing.to].map(localDateTime);
    terminal.out(`  Snapshots between ${from} and ${to} have been removed, so the step is not known.`);
    if (steps.length > 0) terminal.out('  These are the ones that are left of that time:');
  }
  for (const step of steps) {
    terminal.out(
      '  Step:   ',
      ['yellow', step.id],
      `  ${localDateTime(step.at)}${step.uncertain ? ' (uncertain)' : ''}`,
    );
    if (step.tool) terminal.out(`  Call:   ${clip(`${step.tool}: ${step.text}`, 4 * room)}`);
    terminal.out('  Turn:   ', ['yellow', step.turn], `  ${authorOf(step)}`);
    terminal.out(`  ${step.kind === 'agent' ? 'Prompt:' : 'What:  '} ${clip(titleOf(step), 4 * room)}`);
  }
  terminal.out();
  let left = DIFF_LINES;
  for (const patch of files) {
    if (left > 0) printPatch(terminal, { ...patch, lines: patch.lines.slice(0, left) });
    left -= patch.lines.length + 2;
  }
  if (left < 0) terminal.out(['dim', `… the whole diff: clawback diff ${good}${bad === 'now' ? '' : ` ${bad}`}`]);
  terminal.out();
  if (output.length > 0) terminal.out(['bold', 'The check then ends with:']);
  for (const line of output.slice(-OUTPUT_LINES)) terminal.out(`  ${line}`);
  if (clashes.length > 0)
    terminal.out(['yellow', 'Undoing it gives up later changes to these files, which a snapshot keeps:']);
  for (const clash of clashes) terminal.out(`  ${clash}`);
  terminal.out(`To undo it: ${undoCommand}`);
}

export default command({
  arguments: '<COMMAND...>',
  description:
    'Write the check after --. It runs in a scratch copy, with the rebuildable folders (such as node_modules) of the project as it is now. Exit 0 passes, 125 cannot tell, and anything else fails. One argument is a shell command.',
  options: {
    good: value('SNAPSHOT', 'A snapshot or a time at which the check passed (default: look for one)'),
    bad: value('SNAPSHOT', 'One at which it fails (default: now)'),
    timeout: value('DURATION', 'A run that takes longer has failed, such as 2m'),
    link: flag('Link rebuildable folders instead of copying them; the check can then write to them'),
  },
  examples: ['clawback bisect -- npm test', 'clawback bisect --good 12h --timeout 2m -- "make && ./check"'],
  async run({ context, args, options: { good, bad, timeout, link }, terminal }) {
    const timeoutMs = timeoutOf(timeout);
    const project = await openProject(context, 'read');
    const stopping = new AbortController();
    const stop = (): void => stopping.abort(new ClawbackError('refused', 'Interrupted. The project was not touched'));
    const onRun = ({ verdict, snapshot, at, timedOut }: BisectRun): void =>
      terminal.note([STYLES[verdict], verdict], `  ${localDateTime(at)}  ${snapshot}${timedOut ? '  timed out' : ''}`);
    for (const name of SIGNALS) process.on(name, stop);
    try {
      const check = args.length === 1 ? args.join('') : args;
      const found = await bisect(project, check, { good, bad, timeoutMs, link, onRun, signal: stopping.signal });
      printBisection(terminal, found);
      return found;
    } finally {
      for (const name of SIGNALS) process.off(name, stop);
    }
  },
});
