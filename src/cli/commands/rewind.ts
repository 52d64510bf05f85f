import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Context } from '../../context/context.ts';
import { summaryOf } from '../../engine/restore/plan.ts';
import {
  applyRewind,
  ConversationHistory,
  findTurn,
  lookForOwnRewind,
  type PromptRecord,
  planRewind,
  type ResumeCommand,
  snapshotBefore,
} from '../../features/rewind/index.ts';
import { conversationsOf } from '../../hosts/conversations/index.ts';
import { findProgram } from '../../platform/disk/find-program.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { oneLine } from '../../platform/text/excerpt.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { openProject } from '../../store/project.ts';
import { command, flag, value } from '../command.ts';
import { endAs, passSignals } from '../terminal/pass-signals.ts';
import { approvePlan, previewOptions } from '../terminal/restore-plan.ts';
import { describeTurn, pickTurn, printRewound } from '../terminal/rewind-result.ts';
import type { Terminal } from '../terminal/terminal.ts';

const LISTED = 50;

async function newestTurns(history: ConversationHistory): Promise<PromptRecord[]> {
  const turns: PromptRecord[] = [];
  for await (const turn of history.standing()) if (turns.push(turn) === LISTED) break;
  return turns;
}

function listTurns(terminal: Terminal, turns: PromptRecord[]): object {
  for (const { id, at, host, text } of turns)
    terminal.out(['dim', `${id}  ${localDateTime(at)}`], `  ${host}  ${oneLine(text, 80)}`);
  if (turns.length === 0) terminal.out('No turn of an agent is left in this project.');
  return { prompts: turns.map(({ id, at, host, session, text }) => ({ turn: id, at, host, session, text })) };
}

/** Hands the terminal to the host, and ends as it does. */
async function startHost({ env }: Context, { command, cwd }: ResumeCommand): Promise<void> {
  const [name, ...args] = command ?? [];
  const program = name && findProgram(name, env);
  if (!program) {
    const why = name ? `${name} was not found on PATH` : 'no command starts this host';
    throw new ClawbackError('not_found', `The rewind is done, but ${why}`, {
      hint: 'Start it yourself, as shown above.',
      partial: true,
    });
  }
  const child = spawn(program, args, { cwd, env: { ...env, PWD: cwd }, stdio: 'inherit' });
  passSignals({ signal: (signal, delivered) => void (delivered || child.kill(signal)) });
  const [code, signal] = await once(child, 'exit');
  if (code !== 0) endAs(code ?? 1, signal ?? undefined);
}

export default command({
  arguments: '[TURN]',
  description:
    'It reverses that turn and the later ones of its conversation, has the host fork the conversation at the same point, ' +
    'and prints the command that resumes the fork. The original conversation is never changed. With no TURN, a terminal ' +
    'offers a picker, and anything else takes the newest turn.',
  options: {
    list: flag('List the turns, also those that changed nothing'),
    resume: flag('Start the host afterwards'),
    worktree: flag('Leave the project alone, and open that point in a new worktree'),
    note: value('TEXT', 'What went wrong, for the new conversation and the regression log'),
    force: flag('Where later changes clash, give them up; a snapshot keeps them'),
    ...previewOptions,
  },
  changes: true,
  examples: [
    'clawback rewind --list',
    'clawback rewind --dry-run',
    'clawback rewind --worktree',
    'clawback rewind --note "The cache hid the bug"',
  ],
  async run({ context, args: [name], options, terminal }) {
    const { dryRun } = options;
    if (options.resume && terminal.json) {
      throw new ClawbackError('usage', '--resume hands the output to the host, so it cannot go with --json', {
        hint: 'Leave out --resume, and run resume.command yourself.',
      });
    }
    const project = await openProject(context, 'read');
    const history = new ConversationHistory(project, conversationsOf);
    if (options.list) return listTurns(terminal, await newestTurns(history));
    const found = await findTurn(project, history, name);
    const turn =
      name === undefined && terminal.interactive && !terminal.assumeYes
        ? await pickTurn(await newestTurns(history))
        : found;
    if (!turn) throw new ClawbackError('refused', 'Nothing was changed');

    await lookForOwnRewind(project, conversationsOf);
    const confirmed = terminal.interactive || terminal.assumeYes;
    const plan = await planRewind(project, history, turn, { ...options, confirmed });
    const facts = { dryRun, turn: turn.id, turns: plan.turns.map(({ id }) => id), notes: plan.notes };
    if (dryRun) {
      const what = options.worktree
        ? `open ${snapshotBefore(project, plan).id} in a new worktree, and fork the conversation`
        : 'take the project and the conversation back to';
      terminal.out(['bold', `DRY-RUN: Would ${what} before ${describeTurn(turn)}`]);
    }
    const isApproved = plan.undo ? await approvePlan(terminal, project, plan.undo, options) : !dryRun;
    for (const note of plan.notes) terminal.out(note);
    if (!isApproved) return { ...facts, restore: plan.undo ? summaryOf(plan.undo) : null };

    const rewound = await applyRewind(project, history, conversationsOf, plan, options);
    printRewound(terminal, context, turn, rewound);
    if (options.resume) await startHost(context, rewound.resume);
    const { applied, ...rest } = rewound;
    return { ...facts, restore: applied ?? null, ...rest };
  },
});
