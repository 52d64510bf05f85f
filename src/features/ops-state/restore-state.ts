import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import { fromRaw, toRaw } from '../../platform/text/raw-path.ts';
import { audit } from './audit.ts';
import { StateReader } from './capture/state-reader.ts';
import { skippedOf } from './capture/write-checkpoint.ts';
import { openContents } from './format/contents.ts';
import { type Contents, escapeField } from './format/entries.ts';
import { damaged, formatFields, readManifest, resolveCheckpoint, type StateManifest } from './format/manifest.ts';
import { newStateId } from './format/places.ts';
import { makeFolders } from './init-ops-state.ts';
import { commitRecords } from './repository/commit-records.ts';
import { notedTasks, withOpsLock } from './repository/journal.ts';
import { commandFor, givenPath, type OpsState, type OpsStateOptions, openOpsState } from './repository/ops-state.ts';
import { compare, type StateAction, type StateStep } from './restore/compare.ts';
import { findMismatches } from './restore/extract.ts';
import { takeSafetyCheckpoint } from './restore/safety-checkpoint.ts';
import { draftBeside, StateWriter } from './restore/state-writer.ts';
import { placeEntries, type TargetOptions } from './restore/targets.ts';
import { WayBack } from './restore/way-back.ts';

export interface StateRestoreOptions extends OpsStateOptions, TargetOptions {}

/** What a restore does, or would do. A folder's path ends in `/`. */
export interface StateRestorePlan {
  id: string;
  created: string[];
  replaced: string[];
  /** Only when a restore is reversed: what it created, and nobody has changed since. */
  removed: string[];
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

interface Prepared {
  manifest: StateManifest;
  contents: Contents;
  steps: StateStep[];
  describe(): StateRestorePlan;
}

async function prepare(ops: OpsState, given: string, options: StateRestoreOptions): Promise<Prepared> {
  const manifest = readManifest(ops, resolveCheckpoint(ops, given));
  const { id } = manifest;
  if (manifest.mode === 'manifest-only') {
    throw new ClawbackError('refused', `The checkpoint ${id} is manifest-only: it holds no contents to restore`, {
      hint: commandFor(ops, 'state', 'list'),
    });
  }
  const reader = new StateReader(ops, 'digest');
  const contents = await openContents(ops, manifest, reader.chunks);
  const targets = placeEntries(ops, manifest, contents.entries, options);
  const entries = targets.map(({ entry }) => entry);
  const mismatches = await findMismatches(ops, contents, entries);
  if (mismatches.length > 0) {
    throw damaged(id, `checksum mismatch in ${plural(mismatches.length, 'file')}`, mismatches.slice(0, 20));
  }
  const steps = await compare(reader, targets);
  const isFolder = ({ entry, now }: StateStep): boolean => (entry.kind === 'absent' ? now : entry)?.kind === 'dir';
  const shown = (step: StateStep): string => fromRaw(step.path) + (isFolder(step) ? '/' : '');
  const withAction = (action: StateAction): StateStep[] => steps.filter((step) => step.action === action);
  const flags = [
    ...(options.only ?? []).flatMap((each) => ['--only', each]),
    ...(options.to === undefined ? [] : ['--to', givenPath(ops.context, options.to)]),
  ];
  const describe = (): StateRestorePlan => ({
    id,
    created: withAction('create').map(shown),
    replaced: withAction('replace').map(shown),
    removed: withAction('remove').map(shown),
    kept: withAction('keep').map(shown),
    unchanged: withAction('same').filter((step) => step.now && !isFolder(step)).length,
    leftAlone: withAction('leave').map((step) => ({ path: shown(step), reason: step.reason ?? '' })),
    notCaptured: skippedOf(entries),
    restoreCommand: commandFor(ops, 'state-restore', id, ...flags, '--yes-restore'),
  });
  return { manifest, contents, steps, describe };
}

/** Checks every checksum, and says what `restoreState` would do. It changes nothing. */
export async function planStateRestore(
  context: Context,
  id: string,
  options: StateRestoreOptions = {},
): Promise<StateRestorePlan> {
  const ops = openOpsState(context, options);
  return withOpsLock(ops, async () => (await prepare(ops, id, options)).describe());
}

async function apply(ops: OpsState, prepared: Prepared, { only, to }: StateRestoreOptions): Promise<StateRestore> {
  const { manifest, contents, describe } = prepared;
  const { id } = manifest;
  const restoreId = newStateId(new Date());
  const steps = prepared.steps.filter(({ action }) => ['create', 'replace', 'remove'].includes(action));
  makeFolders(ops);
  const finish = describe().restoreCommand;
  const drafts = [...new Set(steps.map((step) => draftBeside(step.path, restoreId)))];
  const wayBack = new WayBack(ops, { id, finish, drafts });
  const writer = new StateWriter(ops, id, contents, restoreId, wayBack);
  await writer.stage(steps);
  const earlier = notedTasks(ops);
  const needsSafety = steps.some(({ action }) => to === undefined || action !== 'create');
  await wayBack.begin(needsSafety ? await takeSafetyCheckpoint(ops, id, steps) : undefined);
  await writer.write(steps);

  const result = describe();
  const note = path.join(ops.dir, 'restores', `${restoreId}-${id}.txt`);
  const fields = {
    restore_id: restoreId,
    checkpoint_id: id,
    restored_at: new Date().toISOString(),
    mode: 'overlay',
    item_count: manifest.items.length,
    verified_sha256: contents.checksum,
    safety_checkpoint: wayBack.id,
    only: only?.length ? escapeField(toRaw(only.join(' '))) : undefined,
    to: to && escapeField(toRaw(givenPath(ops.context, to))),
    left_alone: result.leftAlone.length || undefined,
  };
  await writeAtomically(note, formatFields(fields), { mode: 0o600 });
  const committed = await commitRecords(ops, `chore: restore state checkpoint ${id}`);
  wayBack.end();
  const isWhole = !only?.length && to === undefined;
  for (const task of earlier) {
    const settles = task.kind === 'restore' && (task.finish === finish || (isWhole && task.ids.includes(id)));
    if (settles) fs.rmSync(task.file, { force: true });
  }
  const reversal = { safetyCheckpoint: wayBack.id ?? null, reverseCommand: wayBack.command ?? null };
  return { ...result, restoreId, ...reversal, note, complete: committed && result.leftAlone.length === 0 };
}

/** Lays a checkpoint over the present state, after checking it and checkpointing what it replaces. */
export async function restoreState(
  context: Context,
  id: string,
  options: StateRestoreOptions = {},
): Promise<StateRestore> {
  const ops = openOpsState(context, options);
  const restore = await withOpsLock(ops, async () => apply(ops, await prepare(ops, id, options), options));
  await audit(ops, { command: 'state-restore', reason: restore.id, outcome: restore.complete ? 'ok' : 'partial' });
  return restore;
}
