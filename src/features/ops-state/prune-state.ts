import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { syncPath } from '../../platform/disk/durable.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { lstatIfPresent, readIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { refuseBrokenSettings } from '../../settings/refuse-broken-settings.ts';
import type { Store } from '../../store/store.ts';
import { audit } from './audit.ts';
import { updateIndex } from './format/checkpoint-index.ts';
import { parseEntries, SPECIAL, skippedOf } from './format/entries.ts';
import { readManifests, STATE_FORMAT, type StateManifest } from './format/manifest.ts';
import { fileOf, hasManifest, removeCheckpointFiles } from './format/places.ts';
import { type ListedStateCheckpoint, listed } from './list-state.ts';
import { chunksOnlyOf } from './older/chunks.ts';
import { commitRecords } from './repository/commit-records.ts';
import { type OpsState, type OpsStateOptions, openOpsState } from './repository/ops-state.ts';
import { bytesOnlyOf, forgetCheckpoints } from './stored/forget-checkpoints.ts';
import { unfinishedRestores } from './stored/stored-checkpoints.ts';
import { withCheckpoints } from './stored/with-checkpoints.ts';

export interface StatePruneOptions extends OpsStateOptions {
  /** How many of the newest stay, for each project and profile. Manifest-only checkpoints, and those taken before a restore, are counted apart. */
  keep: number;
}

export interface StatePrunePlan {
  opsState: string;
  removed: ListedStateCheckpoint[];
  kept: string[];
  /** Paths that no checkpoint that stays has. */
  lastCopies: string[];
  freedBytes: number;
}

const kindOf = ({ mode, fields }: StateManifest): string => (fields.before_restore ? 'safety' : mode);

/** Whether a newer checkpoint counts against an older one. Older formats may not say whose they are. */
const replaces = (newer: StateManifest, older: StateManifest): boolean =>
  kindOf(newer) === kindOf(older) &&
  (['project', 'profile'] as const).every(
    (field) => (older.format < STATE_FORMAT && !older.fields[field]) || older.fields[field] === newer.fields[field],
  );

/** The checkpoints that finish or reverse a restore that was cut short. */
const stillNeeded = (store: Store): string[] =>
  unfinishedRestores(store).flatMap(({ id, operation }) => [id, operation.reason]);

/** Nothing is known of a list that cannot be read. `state verify` is what reports that. */
function gapsOf(ops: OpsState, { id, format }: StateManifest): string[] {
  const listing = format > 1 ? readIfPresent(fileOf(ops, id, 'files')) : undefined;
  const entries = (listing && parseEntries(decodeTextFile(listing).text)) ?? [];
  return skippedOf(entries).flatMap(({ path, reason }) => (reason === SPECIAL ? [] : path));
}

/** The paths that were named in what goes, or skipped in what stays, and that only what goes has. */
function lastCopies(ops: OpsState, removed: StateManifest[], kept: StateManifest[]): string[] {
  const reachOf = (manifests: StateManifest[]) =>
    manifests
      .filter((each) => kindOf(each) === 'snapshot')
      .map((each) => ({ items: listed(each).items, gaps: gapsOf(ops, each) }));
  const [going, staying] = [reachOf(removed), reachOf(kept)];
  const has = (reaches: typeof going, name: string): boolean => {
    const covers = (folder: string): boolean => isInside(folder, name);
    return reaches.some(({ items, gaps }) => items.some(covers) && !gaps.some(covers));
  };
  const names = new Set([...going.flatMap(({ items }) => items), ...staying.flatMap(({ gaps }) => gaps)]);
  return [...names].filter((name) => has(going, name) && !has(staying, name));
}

const sizeOf = (files: string[]): number => files.reduce((sum, file) => sum + (lstatIfPresent(file)?.size ?? 0), 0);

/** What `applyStatePrune` would delete. It changes nothing. */
export async function planStatePrune(context: Context, options: StatePruneOptions): Promise<StatePrunePlan> {
  await refuseBrokenSettings({ context });
  if (!Number.isSafeInteger(options.keep) || options.keep < 0) {
    throw new ClawbackError('usage', '--keep needs a whole number', { hint: 'clawback state prune --keep 10' });
  }
  const ops = openOpsState(context, options);
  return withCheckpoints(ops, async ({ store }) => {
    const needed = new Set(stillNeeded(store));
    const all = readManifests(ops).reverse();
    const kept = all.filter(
      (manifest, at) =>
        all.slice(0, at).filter((newer) => replaces(newer, manifest)).length < options.keep || needed.has(manifest.id),
    );
    const removed = all.filter((manifest) => !kept.includes(manifest));
    const ids = removed.map(({ id }) => id);
    return {
      opsState: ops.dir,
      removed: removed.map(listed),
      kept: kept.map(({ id }) => id),
      lastCopies: lastCopies(ops, removed, kept),
      freedBytes:
        sizeOf([...chunksOnlyOf(ops, ids), ...ids.map((id) => fileOf(ops, id, 'tar.gz'))]) +
        (await bytesOnlyOf(store, ids)),
    };
  });
}

/** Deletes the plan's checkpoints for good, and then the contents that no other needs. False if git could not commit. */
export async function applyStatePrune(context: Context, plan: StatePrunePlan): Promise<boolean> {
  await refuseBrokenSettings({ context });
  const ops = openOpsState(context, plan);
  const ids = plan.removed.map(({ id }) => id);
  const reason = `prune ${plural(ids.length, 'state checkpoint')}`;
  const committed = await withCheckpoints(ops, async (project) => {
    // A person may have taken long over the plan.
    const isNeeded = stillNeeded(project.store).some((id) => ids.includes(id));
    if (isNeeded || !plan.kept.every((id) => hasManifest(ops, id))) {
      throw new ClawbackError('conflict', 'The checkpoints have changed since the plan was made, so none was deleted', {
        hint: 'Run the command again.',
      });
    }
    for (const id of ids) removeCheckpointFiles(ops, id);
    // After a power cut, no manifest may come back without its contents.
    await syncPath(path.join(ops.dir, 'manifests'));
    for (const file of chunksOnlyOf(ops, [])) fs.rmSync(file, { force: true });
    await updateIndex(ops);
    await forgetCheckpoints(project, ids, reason);
    return commitRecords(ops, `chore: ${reason}`);
  });
  await audit(ops, { command: 'state', reason, outcome: committed ? 'ok' : 'partial' });
  return committed;
}
