import { capture } from '../../engine/capture/capture.ts';
import { recordIfChanged } from '../../engine/capture/record-capture.ts';
import { isPending } from '../../engine/turns/choose-steps.ts';
import type { Share } from '../../engine/turns/claims.ts';
import { effectOf, openerFor } from '../../engine/turns/effect.ts';
import { type Step, type Turn, turnsOf } from '../../engine/turns/turns.ts';
import { fromRaw, type RawPath } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import { recordOperation } from '../../store/record-operation.ts';
import { isSameOnDisk } from '../../store/same-content.ts';
import type { ConversationsOf } from './conversations.ts';
import { ConversationHistory } from './history.ts';
import { notUndone } from './plan-rewind.ts';

/** How far back a host's rewind is looked for. */
const MAX_TURNS = 50;

/** The spans since the agents' last turn before `current` in which no tool call ran, and the turns before. Newest first. */
function betweenTurns({ store }: Project, current?: string): { gaps: Share[]; earlier: Turn[] } {
  const gaps: Share[] = [];
  const earlier: Turn[] = [];
  for (const turn of turnsOf(store)) {
    if (turn.kind === 'outside' && earlier.length === 0)
      gaps.push(...turn.steps.flatMap(({ shares }) => shares).filter(({ except }) => !except?.length));
    if (turn.kind !== 'agent' || turn.id === current) continue;
    if (gaps.length === 0 || earlier.push(turn) === MAX_TURNS) break;
  }
  return { gaps, earlier };
}

/** The files that came back in a gap to what they were before one of the steps, and the steps that this wholly reversed. */
async function reversedBy({ store }: Project, gap: Share, steps: Step[]): Promise<{ files: RawPath[]; steps: Step[] }> {
  const open = openerFor(store);
  const effects = await Promise.all(steps.map((step) => effectOf(open, [step], isPending)));
  /** By file, how many of the newest steps no longer show in it. */
  const depths = new Map<RawPath, number>();
  for (const { path, after } of (await effectOf(open, [{ shares: [gap] }])).files) {
    for (const [index, { files }] of effects.entries()) {
      const change = files.find((each) => each.path === path);
      if (change && (await isSameOnDisk(store, change.before, store, after))) depths.set(path, index + 1);
    }
  }
  const isReversed = (_: Step, index: number): boolean => {
    const { files = [], ...others } = effects[index] ?? {};
    const changed = files.filter(({ before, after }) => (after ?? before)?.kind !== 'folder');
    const isGone = changed.length > 0 && changed.every(({ path }) => (depths.get(path) ?? 0) > index);
    return isGone && Object.values<unknown[]>(others).every((changes) => changes.length === 0);
  };
  return { files: [...depths.keys()], steps: steps.filter(isReversed) };
}

/**
 * A host's own rewind puts files back outside any tool call, which would pass for a person's work and clash with every
 * undo. This records it as the undo that it is. If it found one, it returns the dropped turns that still have changes.
 */
export async function recordOwnRewind(
  project: Project,
  conversationsOf: ConversationsOf,
  current?: string,
): Promise<string[] | undefined> {
  const { gaps, earlier } = betweenTurns(project, current);
  if (earlier.length === 0) return undefined;
  const history = new ConversationHistory(project, conversationsOf);
  const dropped = [];
  for (const turn of history.turns)
    if (earlier.some(({ id }) => id === turn.id) && (await history.isDropped(turn))) dropped.push(turn);
  const ids = dropped.map(({ id }) => id);
  const turns = earlier.filter(({ id }) => ids.includes(id));
  const actor = turns[0]?.actor;
  for (const gap of actor ? gaps : []) {
    const { files, steps } = await reversedBy(
      project,
      gap,
      turns.flatMap((turn) => turn.steps),
    );
    if (steps.length === 0) continue;
    await recordOperation(project, {
      command: 'rewind',
      reason: `by ${actor?.host} itself`,
      outcome: 'ok',
      role: 'undo',
      at: gap.to.at,
      before: gap.from.id,
      after: gap.to.id,
      files: files.map(fromRaw),
      reverses: steps.map(({ id }) => id),
      actor,
    });
    return notUndone(project, dropped);
  }
  return undefined;
}

/** The same for a command, which may be the first to see what the host did. True if it found a rewind. */
export async function lookForOwnRewind(project: Project, conversationsOf: ConversationsOf): Promise<boolean> {
  const facts = { kind: 'auto', reason: 'before a rewind or an undo' } as const;
  await project.store.withLock(async (writer) => recordIfChanged(writer, await capture(project, writer), facts));
  return (await recordOwnRewind(project, conversationsOf)) !== undefined;
}
