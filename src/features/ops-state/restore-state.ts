import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { applyPlan } from '../../engine/restore/apply-plan.ts';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { toRaw } from '../../platform/text/raw-path.ts';
import { countChanges, type Description, dataLine, type FileChange } from '../../sources/description.ts';
import { audit, linkForUndo } from './audit.ts';
import { escapeField } from './format/entries.ts';
import { formatFields } from './format/manifest.ts';
import { newStateId } from './format/places.ts';
import { makeFolders } from './init-ops-state.ts';
import { commitRecords } from './repository/commit-records.ts';
import { commandFor, givenPath, type OpsStateOptions, openOpsState } from './repository/ops-state.ts';
import { resolveCheckpoint } from './resolve-checkpoint.ts';
import type { Overlay } from './restore/plan-overlay.ts';
import { planOverlay } from './restore/plan-overlay.ts';
import type { TargetOptions } from './restore/targets.ts';
import { safetyIdOf, unfinishedRestores } from './stored/stored-checkpoints.ts';
import { listMissing, withCheckpoints } from './stored/with-checkpoints.ts';

export interface StateRestoreOptions extends OpsStateOptions, TargetOptions {
  /** The profile that `latest` means. */
  profile?: string;
}

/** What a restore does, or would do. A folder's path ends in `/`. */
export interface StateRestorePlan {
  id: string;
  created: string[];
  replaced: string[];
  /** Only when a restore is reversed: what it created, and nobody has changed since. */
  removed: string[];
  /** What changes in the databases on servers, in words. */
  data: string[];
  /** Files that are not in the checkpoint, and stay. */
  kept: string[];
  /** How many files are already as they were. */
  unchanged: number;
  /** What cannot be restored. */
  leftAlone: { path: string; reason: string }[];
  /** What the checkpoint could not take. */
  notCaptured: { path: string; reason: string }[];
  /** The command that carries out this plan. */
  restoreCommand: string;
}

export interface StateRestore extends StateRestorePlan {
  restoreId: string;
  /** The checkpoint of what was replaced. Null, like `reverseCommand`, if there was nothing to reverse. */
  safetyCheckpoint: string | null;
  reverseCommand: string | null;
  note: string;
  /** False if something was left alone, or git could not commit the note. */
  complete: boolean;
}

function describe(
  { manifest, kept, unchanged, notCaptured, command }: Overlay,
  { files, data, left }: Description,
): StateRestorePlan {
  const pathsOf = (...actions: FileChange['action'][]): string[] =>
    files.filter(({ action }) => actions.includes(action)).map((file) => file.path + (file.folder ? '/' : ''));
  return {
    id: manifest.id,
    created: pathsOf('create'),
    replaced: pathsOf('modify', 'mode'),
    removed: pathsOf('delete'),
    data: data.map(dataLine),
    kept,
    unchanged,
    leftAlone: left.filter(({ failed }) => failed).map((each) => ({ path: each.path, reason: each.why })),
    notCaptured,
    restoreCommand: command,
  };
}

/** Checks every checksum, and says what `restoreState` would do. It changes none of the state. */
export async function planStateRestore(
  context: Context,
  id: string,
  options: StateRestoreOptions = {},
): Promise<StateRestorePlan> {
  const ops = openOpsState(context, options);
  return withCheckpoints(ops, async (project) => {
    const overlay = await planOverlay(ops, project, resolveCheckpoint(ops, id, options), options);
    return describe(overlay, overlay.plan);
  });
}

/** Lays a checkpoint over the present state, after checking it and checkpointing what it replaces. */
export async function restoreState(
  context: Context,
  given: string,
  options: StateRestoreOptions = {},
): Promise<StateRestore> {
  const ops = openOpsState(context, options);
  const { only, to } = options;
  return withCheckpoints(ops, async (project) => {
    const id = resolveCheckpoint(ops, given, options);
    const overlay = await planOverlay(ops, project, id, options);
    const { plan, manifest, contents } = overlay;
    const hasWork = countChanges(plan) > 0;
    const isReversible = hasWork && plan.basis.request.operation.role === 'change';
    if (isReversible) await linkForUndo(ops, id, { store: project.store.dir, id: plan.basis.id });
    // Even with nothing left to write, it is what finishes a restore that was killed.
    const applied =
      hasWork || unfinishedRestores(project.store).length > 0 ? await applyPlan(project, plan) : undefined;
    const result = describe(overlay, applied ?? plan);
    const safety = applied && isReversible ? safetyIdOf(applied.safetySnapshot) : undefined;
    await listMissing(ops, project);

    makeFolders(ops);
    const restoreId = newStateId(new Date());
    const note = path.join(ops.dir, 'restores', `${restoreId}-${id}.txt`);
    const fields = {
      restore_id: restoreId,
      checkpoint_id: id,
      restored_at: new Date().toISOString(),
      mode: 'overlay',
      item_count: manifest.items.length,
      verified_sha256: contents.checksum,
      safety_checkpoint: safety,
      only: only?.length ? escapeField(toRaw(only.join(' '))) : undefined,
      to: to && escapeField(toRaw(givenPath(context, to))),
      left_alone: result.leftAlone.length || undefined,
    };
    await writeAtomically(note, formatFields(fields), { mode: 0o600 });
    const committed = await commitRecords(ops, `chore: restore state checkpoint ${id}`);
    const complete = committed && result.leftAlone.length === 0;
    if (!isReversible || !complete)
      await audit(ops, { command: 'state-restore', reason: id, outcome: complete ? 'ok' : 'partial' });
    const reverseCommand = safety ? commandFor(ops, 'state-restore', safety, '--yes-restore') : null;
    return { ...result, restoreId, safetyCheckpoint: safety ?? null, reverseCommand, note, complete };
  });
}
