import type { Context } from '../../context/context.ts';
import type { PromptRecord, ResumeCommand, Rewound } from '../../features/rewind/index.ts';
import { findHost } from '../../hosts/index.ts';
import { oneLine } from '../../platform/text/excerpt.ts';
import { escapeControls, shellWord } from '../../platform/text/format.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { printChanges, printRemarks } from './restore-plan.ts';
import type { Terminal } from './terminal.ts';

const titleOf = (host: string): string => findHost(host)?.title ?? host;

export const describeTurn = ({ host, text, at }: PromptRecord): string =>
  `${host}'s turn${text && ` "${oneLine(text, 80)}"`} (${localDateTime(at)})`;

/** A prompt may have several lines, and the command must stay one that can be pasted. */
function pastable(word: string): string {
  if (escapeControls(word) === word) return shellWord(word);
  // In a shell that does not know $'...', an escaped quote would end the word, and the rest would run.
  const escaped = word.replaceAll('\\', '\\\\').replaceAll("'", '\\x27').replaceAll('\n', '\\n');
  const asBytes = (character: string): string => Buffer.from(character).toString('hex').replace(/../g, '\\x$&');
  return `$'${[...escaped].map((character) => (escapeControls(character) === character ? character : asBytes(character))).join('')}'`;
}

function commandText(context: Context, command: string[], cwd: string): string {
  return `${cwd === (context.env.PWD ?? context.cwd) ? '' : `cd ${pastable(cwd)} && `}${command.map(pastable).join(' ')}`;
}

export function printOriginal(
  terminal: Terminal,
  context: Context,
  { host, session, command, cwd }: ResumeCommand,
): void {
  const where = command ? commandText(context, command, cwd) : `${session} in ${titleOf(host)}`;
  terminal.out(`The original conversation is as it was: ${where}`);
}

export function printRewound(terminal: Terminal, context: Context, turn: PromptRecord, rewound: Rewound): void {
  const { applied, worktree, resume, regression, problems } = rewound;
  const isPartial = applied?.outcome === 'partial';
  const done = worktree ? `Opened ${worktree.path} as the project was` : `Went back${isPartial ? ', in part,' : ''} to`;
  terminal.out(['bold', `REWIND: ${done} before ${describeTurn(turn)}`]);
  if (applied) {
    if (!worktree) printChanges(terminal, applied, false);
    printRemarks(terminal, applied);
    terminal.out(`To reverse this: ${applied.reverseCommand}`);
  } else terminal.out('No file had to be changed.');
  for (const problem of problems) terminal.warn(problem);
  if (isPartial || problems.length > 0) terminal.markPartial();
  if (regression) terminal.out(`The note is entry ${regression.number} of ${regression.log}.`);
  printOriginal(terminal, context, rewound.original);
  if (resume.whyNoFork)
    terminal.out([
      'yellow',
      `${resume.whyNoFork}. A new conversation starts instead, with a brief of the turns that stay.`,
    ]);
  if (resume.prompt && !resume.prefilled) {
    terminal.out('The old prompt:');
    for (const line of resume.prompt.split('\n')) terminal.out(`  ${line}`);
  }
  if (resume.command) {
    terminal.out('To go on from there:');
    terminal.out('  ', ['bold', commandText(context, resume.command, resume.cwd)]);
  } else terminal.out(`Next: start a new chat in ${titleOf(resume.host)}, in ${resume.cwd}.`);
}

/** Undefined if the person cancels. */
export async function pickTurn(turns: PromptRecord[]): Promise<PromptRecord | undefined> {
  const { select } = await import('@clack/prompts');
  const width = Math.max(20, (process.stderr.columns || 80) - 40);
  const options = turns.map(({ at, host, text }, value) => ({
    value,
    label: escapeControls(`${localDateTime(at)}  ${host}  ${oneLine(text, width)}`),
  }));
  const picked = await select({
    message: 'Go back to just before which prompt?',
    options,
    maxItems: 15,
    output: process.stderr,
  });
  return typeof picked === 'number' ? turns[picked] : undefined;
}
