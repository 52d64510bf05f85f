import path from 'node:path';
import { isCancel, select } from '@clack/prompts';
import { changesBy, type ReturnCommand, returnCommands, type TurnChoice } from '../../../features/history/index.ts';
import { plural } from '../../../platform/text/format.ts';
import { localDateTime, timeAgo } from '../../../platform/text/time.ts';
import { clip } from '../clip.ts';
import { authorOf, marksOf, titleOf } from '../log-lines.ts';
import { patchLines } from '../patch.ts';
import type { TextSpan } from '../terminal.ts';
import { pick } from './pick.ts';

const FILES_READ = 30;

function wordsOf({ logged }: TurnChoice): (string | undefined)[] {
  const { id, at, title, stat, steps } = logged;
  return [id, localDateTime(at), authorOf(logged), title, ...stat.paths, ...steps.map(({ text }) => text)];
}

function rowOf({ logged }: TurnChoice, columns: number): string {
  const [who = ''] = authorOf(logged).split(' ');
  const start = `${localDateTime(logged.at).slice(5, -3)}  ${who.padEnd(8)}  `;
  const marks = marksOf(logged);
  return start + clip(titleOf(logged), Math.max(10, columns - start.length - marks.length)) + marks;
}

function detailsOf({ logged }: TurnChoice, columns: number): TextSpan[] {
  const { id, at, kind, stat, steps, unsaved } = logged;
  const facts = [id, timeAgo(at), authorOf(logged), kind === 'agent' && plural(steps.length, 'call')];
  const lost: TextSpan[] = unsaved.length > 0 ? [['red', clip(`Not saved: ${unsaved.join(', ')}`, columns)]] : [];
  return [
    ['bold', clip(facts.filter(Boolean).join(', '), columns)],
    clip(titleOf(logged), columns),
    ...(stat.files > 0 ? [clip(`${plural(stat.files, 'file')}: ${stat.paths.join(', ')}`, columns)] : []),
    ...lost,
  ];
}

async function diffOf({ project, turn, logged }: TurnChoice): Promise<TextSpan[]> {
  const { git, data, patches } = await changesBy(project.store, turn.steps);
  const blocked = logged.steps.filter(({ outcome }) => outcome === 'blocked');
  const lines = [
    ...blocked.map(({ text }): TextSpan => ['red', `Blocked: ${text}`]),
    ...[...git.map((line) => `git: ${line}`), ...data].map((line): TextSpan => ['cyan', line]),
  ];
  const shown: TextSpan[][] = [];
  for await (const patch of patches) if (shown.push(patchLines(patch)) === FILES_READ) break;
  const rest = logged.stat.files - shown.length;
  return [...lines, ...shown.flat(), ...(rest > 0 ? [`… and ${plural(rest, 'more file')}`] : [])];
}

function labelOf({ words: [name], files = 0 }: ReturnCommand): string {
  if (name === 'undo') return 'Undo: reverse these changes, and keep what came later';
  if (name === 'redo') return 'Redo: bring back what this undo reversed';
  if (name === 'rewind') return 'Rewind: go back to before it, in the conversation too';
  return `Recover: bring back only the ${plural(files, 'deleted file')}`;
}

/** Lets a person choose a turn, and a way back from it. Returns the words of that command, or nothing if they leave. */
export async function pickWayBack(choices: TurnChoice[], cwd: string): Promise<string[] | undefined> {
  const picker = { question: 'Go back from which turn?', noun: 'turn', next: 'go back', choices };
  for (let start: TurnChoice | undefined; ; ) {
    const choice: TurnChoice | undefined = await pick({ ...picker, wordsOf, rowOf, detailsOf, diffOf }, start);
    if (!choice) return undefined;
    const ways = (await returnCommands(choices, choice)).map((way) => ({ value: way.words, label: labelOf(way) }));
    const words = await select<string[]>({
      message: clip(titleOf(choice.logged), 70),
      options: [...ways, { value: [], label: 'Choose another turn' }],
      output: process.stderr,
    });
    if (isCancel(words)) return undefined;
    start = choice;
    if (words.length === 0) continue;
    if ('worktree' in choice.project) return ['-C', choice.project.root, ...words];
    return words.map((word) => (path.isAbsolute(word) ? nearBy(cwd, word) : word));
  }
}

const nearBy = (cwd: string, file: string): string => (path.relative(cwd, file) || '.').replace(/^-/, './-');
