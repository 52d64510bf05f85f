import type { Alert, Diffstat, LogStep, LogTurn } from '../../features/history/index.ts';
import { plural } from '../../platform/text/format.ts';
import { localDateTime, localTime } from '../../platform/text/time.ts';
import { clip, lineWidth } from './clip.ts';
import type { Terminal, TextSpan } from './terminal.ts';

const GIT_LINES = 3;
const DATA_LINES = 5;
const ALERTS_SHOWN = 5;

function statSpans({ files, added, removed }: Diffstat, label = plural(files, 'file')): TextSpan[] {
  if (files === 0) return [];
  const lines: TextSpan[] = [' ', ['green', `+${added}`], ' ', ['red', `-${removed}`]];
  return [label ? `  ${label}` : ' ', ...(added || removed ? lines : [])];
}

function alertSpans(alerts: Alert[], { deleted }: Diffstat): TextSpan[] {
  const words: Record<Alert, string> = {
    mass_deletion: `DELETED ${plural(deleted, 'FILE', 'FILES')}`,
    repository_lost: 'REPOSITORY LOST',
    failed: 'FAILED',
    blocked: 'BLOCKED',
    damaged: 'DAMAGED IN THE STORE',
    unsaved: 'CANNOT BE UNDONE',
  };
  return alerts.map((alert): TextSpan => ['red', `  ${words[alert]}`]);
}

const undoneSpans = (undone: boolean): TextSpan[] => (undone ? [['cyan', '  undone']] : []);
const plainText = (spans: TextSpan[]): string =>
  spans.map((span) => (typeof span === 'string' ? span : span[1])).join('');

/** How much a turn changed, and what stands out about it. Failed calls are too common for that. */
export function marksOf({ stat, alerts, undone }: LogTurn): string {
  const grave = alerts.filter((alert) => alert !== 'failed');
  const size = alerts.includes('mass_deletion') ? [] : statSpans(stat);
  return plainText([...size, ...alertSpans(grave, stat), ...undoneSpans(undone)]);
}

/** Who a turn is by: `claude 3f2a9c1b`, `clawback` or `others`; and where, if not here. */
export function authorOf({
  kind,
  actor,
  machine,
  worktree,
}: Pick<LogTurn, 'kind' | 'actor' | 'machine' | 'worktree'>): string {
  const who = actor ? [actor.host, actor.session?.slice(0, 8)] : [kind === 'outside' ? 'others' : 'clawback'];
  const where = worktree && `in ${worktree.removed ? 'removed ' : ''}worktree ${worktree.branch ?? worktree.path}`;
  return [...who, where, machine && `on ${machine}`].filter(Boolean).join(' ');
}

export const titleOf = ({ title }: Pick<LogTurn, 'title'>): string => title || '(the prompt was not reported)';

export function printStep(terminal: Terminal, { id, at, tool, text, stat, git, data, alerts, undone }: LogStep): void {
  const what = tool ? `${tool}: ${text}` : stat.paths.join(', ');
  const isNamed = stat.files === 1 && what.endsWith(stat.paths[0] ?? '');
  const head: TextSpan[] = [
    ['red', alerts.length > 0 ? '  ! ' : '    '],
    ['yellow', id],
    ` ${localTime(new Date(at))} `,
  ];
  const tail: TextSpan[] = [
    ...(alerts.includes('mass_deletion') ? [] : statSpans(stat, isNamed ? '' : undefined)),
    ...(git.length > 0 ? [['cyan', '  git'] as TextSpan] : []),
    ...(data.length > 0 ? [['cyan', '  data'] as TextSpan] : []),
    ...alertSpans(alerts, stat),
    ...undoneSpans(undone),
  ];
  terminal.out(...head, clip(what, Math.max(20, lineWidth(terminal) - plainText([...head, ...tail]).length)), ...tail);
}

/** A turn and its steps: all of them, or those that stand out. */
export function printTurn(terminal: Terminal, turn: LogTurn, allSteps: boolean): void {
  const { id, at, kind, stat, git, data, steps, alerts, undone } = turn;
  const room = lineWidth(terminal) - 4;
  const ownAlerts = alerts.filter((alert) => !steps.some((step) => step.alerts.includes(alert)));
  terminal.out(
    ['yellow', id],
    `  ${localDateTime(at).slice(0, -3)}  ${authorOf(turn)}`,
    kind === 'agent' ? `  ${plural(steps.length, 'call')}` : '',
    ...statSpans(stat),
    ...alertSpans(ownAlerts, stat),
    ...undoneSpans(undone),
  );
  terminal.out('    ', ['bold', clip(titleOf(turn), room)]);
  if (stat.files > 0 && !allSteps) terminal.out('    ', ['dim', clip(stat.paths.join(', '), room)]);
  if (turn.unsaved.length > 0) terminal.out('    ', ['red', 'not saved: '], clip(turn.unsaved.join(', '), room - 11));
  for (const line of git.slice(0, GIT_LINES)) terminal.out('    ', ['cyan', 'git: '], clip(line, room - 5));
  if (git.length > GIT_LINES) terminal.out('    ', ['cyan', 'git: '], `… and ${git.length - GIT_LINES} more`);
  for (const line of data.slice(0, DATA_LINES)) terminal.out('    ', ['cyan', clip(line, room)]);
  if (data.length > DATA_LINES) terminal.out('    ', ['cyan', `… and ${data.length - DATA_LINES} more`]);
  const marked = steps.filter((step) => step.alerts.length > 0);
  // Failed calls are common, so they are the first to make room.
  const isGrave = (step: LogStep): boolean => step.alerts.some((alert) => alert !== 'failed');
  const shown = allSteps ? steps : marked.filter((step, index) => isGrave(step) || index < ALERTS_SHOWN);
  for (const step of shown) printStep(terminal, step);
  if (shown.length < marked.length)
    terminal.out(`    … and ${plural(marked.length - shown.length, 'more failed call')}`);
}
