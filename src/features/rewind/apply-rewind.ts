import { applyPlan } from '../../engine/restore/apply-plan.ts';
import type { Applied } from '../../engine/restore/plan.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { oneLine } from '../../platform/text/excerpt.ts';
import { plural } from '../../platform/text/format.ts';
import type { Project } from '../../store/project.ts';
import { newOperationId } from '../../store/records.ts';
import { planRegression, writeRegression } from '../notes/regression-log.ts';
import { briefOf, undoneEarlier } from './brief.ts';
import { appendToConversationLog } from './conversation-log.ts';
import type { ConversationsOf } from './conversations.ts';
import { forkConversation } from './fork-conversation.ts';
import type { ConversationHistory } from './history.ts';
import { openWorktree } from './open-worktree.ts';
import { originalOf, type ResumeCommand } from './original.ts';
import type { RewindPlan } from './plan-rewind.ts';

const NOTE_CHARACTERS = 500;
/** A host could take such a prompt for an option, and no argument can hold a NUL. */
const NO_ARGUMENT = /^-\S|\0/;

export interface Rewound {
  /** Absent if there was nothing to reverse. */
  applied?: Applied;
  worktree?: { path: string; branch: string };
  resume: ResumeCommand & { forked: boolean; whyNoFork?: string; prompt: string; prefilled: boolean };
  original: ResumeCommand;
  regression?: { number: number; log: string };
  /** What was asked for and not done. */
  problems: string[];
}

/** The rewound prompts stay out of the entry, since later sessions are told of it. */
async function logNote(
  { root, redactor }: Project,
  { turn, turns }: RewindPlan,
  what: string,
): Promise<Rewound['regression']> {
  const why = `${plural(turns.length, 'turn')} of ${turn.host} had to be rewound`;
  const facts = { what, why, principle: 'Do not repeat what was rewound', target: `before ${turn.id}`, prompted: true };
  const entry = planRegression(root, facts, redactor);
  await writeRegression(root, entry);
  return { number: entry.number, log: entry.log };
}

/** The files go first: if that fails, there is no fork that believes in it. */
export async function applyRewind(
  project: Project,
  history: ConversationHistory,
  conversationsOf: ConversationsOf,
  plan: RewindPlan,
  options: { worktree?: boolean; note?: string },
): Promise<Rewound> {
  const { turn, turns, undo } = plan;
  const worktree = options.worktree ? await openWorktree(project, plan) : undefined;
  const applied = worktree?.applied ?? (undo && (await applyPlan(project, undo)));
  const place = worktree?.project ?? project;
  const host = await conversationsOf(turn.host);
  const { forked, whyNoFork, start, cwd } = await forkConversation(project, history, host, turn, place.root);

  const note = options.note && oneLine(project.redactor.text(options.note), NOTE_CHARACTERS);
  const kept = await history.before(turn);
  const left = applied?.left.filter(({ failed }) => failed).map(({ path }) => path) ?? [];
  const told = [
    ...(forked ? [] : briefOf(project, kept)),
    ...(worktree
      ? [`You now work in the worktree ${place.root}. Change nothing in ${project.root} outside it.`]
      : undoneEarlier(project, kept)),
    left.length > 0 && `These could not be put back: ${oneLine(left.join(', '), NOTE_CHARACTERS)}`,
    note && `An attempt from here was rewound. The user says what went wrong: ${note}`,
  ].filter(Boolean);
  const problems: string[] = [];
  const failed = (what: string) => (error: unknown) => void problems.push(`${what}: ${explain(error).message}`);
  await appendToConversationLog(place, {
    type: 'rewind',
    id: newOperationId(),
    at: new Date().toISOString(),
    host: turn.host,
    turn: turn.id,
    turns: worktree ? [] : turns.map(({ id }) => id),
    operation: worktree ? undefined : applied?.operation,
    session: start?.session,
    message: told.length > 0 ? `clawback: ${told.join('\n')}` : undefined,
  }).catch(failed('The new conversation will not be told of the rewind'));
  const regression = note
    ? await logNote(place, plan, note).catch(failed('The note is not in the regression log'))
    : undefined;

  const prompt = turn.text;
  const prefill = (prompt && !NO_ARGUMENT.test(prompt) && host.prefill?.(prompt)) || [];
  const command = start ? [...start.command, ...prefill] : null;
  return {
    applied,
    worktree: worktree && { path: place.root, branch: worktree.branch },
    resume: {
      host: turn.host,
      session: start?.session ?? null,
      command,
      cwd,
      forked,
      whyNoFork,
      prompt,
      prefilled: prefill.length > 0,
    },
    original: originalOf(project, history, host, turn),
    regression,
    problems,
  };
}
