import { effectOf, openerFor } from '../../engine/turns/effect.ts';
import type { Moment } from '../../engine/turns/spans.ts';
import { type Step, type Turn, turnsOf } from '../../engine/turns/turns.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import type { Store } from '../../store/store.ts';
import { callText } from './call-text.ts';
import { machineOf, undoCommandFor, worktreeOf } from './log.ts';
import type { WorktreeOrigin } from './worktree-projects.ts';

export interface Owner {
  turn: Turn;
  step: Step;
  /** Set if that is not the project that was asked about. */
  project?: Project;
}

export interface BlamedStep extends Pick<Turn, 'kind' | 'title' | 'actor'> {
  /** `now` for changes that no snapshot has yet. */
  id: string;
  turn: string;
  at: string;
  tool?: string;
  text?: string;
  /** The machine that it was pulled from. */
  machine?: string;
  worktree?: WorktreeOrigin;
  /** Another call ran beside it, or its end was never reported, so the change may be someone else's. */
  uncertain?: true;
  undoCommand: string | null;
}

export function blamedStep(asked: Project, { turn, step, project = asked }: Owner): BlamedStep {
  const { id, at, operation, shares } = step;
  const { kind, title, actor } = turn;
  const isUncertain = shares.some(({ rivals }) => rivals) || (operation?.uncertain && !operation.files);
  return {
    id,
    turn: turn.id,
    at,
    kind,
    title: project.redactor.text(title),
    actor,
    tool: operation?.command,
    text: operation && project.redactor.text(callText(operation)),
    machine: machineOf(turn),
    worktree: worktreeOf(project),
    uncertain: isUncertain || undefined,
    undoCommand: undoCommandFor(project, turn, [step], false),
  };
}

/** The steps that own the changes which each of these snapshots found, by snapshot id. */
export function ownersOf(store: Store, ends: Moment[], now: Moment): Map<string, Owner[]> {
  const owners = new Map(ends.map(({ id }): [string, Owner[]] => [id, []]));
  const oldest = ends.map(({ at }) => at).sort()[0];
  if (oldest === undefined) return owners;
  for (const turn of turnsOf(store, now)) {
    if (turn.at < oldest) break;
    for (const step of turn.steps) for (const { to } of step.shares) owners.get(to.id)?.push({ turn, step });
  }
  return owners;
}

/** Of the calls that ran side by side up to one snapshot, the one that changed a path. */
export async function ownerOfPath(store: Store, owners: Owner[], end: string, at: RawPath): Promise<Owner | undefined> {
  for (const owner of owners.length > 1 ? owners : []) {
    const { files } = await effectOf(openerFor(store), [owner.step], ({ to }) => to.id === end);
    if (files.some(({ path }) => path === at)) return owner;
  }
  return owners[0];
}
