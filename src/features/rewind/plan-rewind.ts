import { commandLine } from '../../engine/restore/command-line.ts';
import type { Plan } from '../../engine/restore/plan.ts';
import { planUndo, type UndoOptions } from '../../engine/restore/plan-undo.ts';
import { reversedOperations } from '../../engine/turns/reversed.ts';
import { isMoreThanShown } from '../../engine/turns/spans.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import type { Project } from '../../store/project.ts';
import type { OperationRecord } from '../../store/records.ts';
import type { PromptRecord } from './conversation-log.ts';
import type { ConversationHistory } from './history.ts';

export interface RewindPlan {
  /** Everything goes back to just before this turn. */
  turn: PromptRecord;
  /** It and the later turns of its conversation. */
  turns: PromptRecord[];
  /** Absent if those turns left nothing to reverse, and for a worktree. */
  undo?: Plan;
  notes: string[];
}

/** The tool calls of these turns that changed something, newest first. */
export function stepsOf({ store }: Project, turns: PromptRecord[]): OperationRecord[] {
  const ids = new Set(turns.map(({ id }) => id));
  const changed = (step: OperationRecord): boolean =>
    isMoreThanShown(step) || (step.after !== undefined && step.after !== step.before);
  return [...store.timeline.operations()].filter((step) => step.turn && ids.has(step.turn.id) && changed(step));
}

/** The ids of those of these turns whose changes are still there. */
export function notUndone(project: Project, turns: PromptRecord[]): string[] {
  const undone = reversedOperations(project.store);
  return [...new Set(stepsOf(project, turns).flatMap(({ id, turn }) => (undone.has(id) ? [] : (turn?.id ?? []))))];
}

/** By its id, or that of one of its steps. By default, the newest that has not been rewound. */
export async function findTurn(project: Project, history: ConversationHistory, name?: string): Promise<PromptRecord> {
  if (name === undefined) {
    for await (const turn of history.standing()) return turn;
    throw new ClawbackError('not_found', 'Nothing to rewind: no turn of an agent is left in this project', {
      hint: "To see whether the agents' hooks fire: clawback status",
    });
  }
  const isNamed = (id: string): boolean => id === name || id === `op_${name}`;
  const step = [...project.store.timeline.operations()].find(({ id }) => isNamed(id));
  const turn = history.turns.find(({ id }) => isNamed(id) || id === step?.turn?.id);
  if (turn) return turn;
  throw new ClawbackError('not_found', `No turn of an agent is known as ${name}`, { hint: 'clawback rewind --list' });
}

async function planUndoOf(
  project: Project,
  turn: PromptRecord,
  turns: PromptRecord[],
  { force, confirmed }: UndoOptions,
): Promise<Plan | undefined> {
  try {
    const ids = notUndone(project, turns);
    return ids.length > 0 ? await planUndo(project, { ids, force, confirmed }) : undefined;
  } catch (error) {
    if (!(error instanceof ClawbackError)) throw error;
    if (error.message.startsWith('Nothing to undo')) return undefined;
    if (error.kind !== 'conflict') throw error;
    const [forced, beside] = ['--force', '--worktree'].map((flag) => commandLine(project, 'rewind', turn.id, flag));
    const hint = `To give the later changes up, which a snapshot keeps: ${forced}. To leave the project alone: ${beside}`;
    throw new ClawbackError('conflict', error.message, { details: error.details, hint, cause: error });
  }
}

/** Works out what takes the project back to before a turn. What a person or another conversation did stays. */
export async function planRewind(
  project: Project,
  history: ConversationHistory,
  turn: PromptRecord,
  { force, confirmed, worktree }: Pick<UndoOptions, 'force' | 'confirmed'> & { worktree?: boolean },
): Promise<RewindPlan> {
  const turns = await history.from(turn);
  if (worktree) return { turn, turns, notes: [] };
  const others = notUndone(
    project,
    history.turns.filter((other) => other.at > turn.at && !turns.includes(other)),
  );
  const note = `What ${plural(others.length, 'later turn')} of other conversations did stays. To reverse that too: ${commandLine(project, 'undo', '--turn', ...others)}`;
  return {
    turn,
    turns,
    undo: await planUndoOf(project, turn, turns, { force, confirmed }),
    notes: others.length > 0 ? [note] : [],
  };
}
