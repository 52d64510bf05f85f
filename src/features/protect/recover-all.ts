import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { applyPlan } from '../../engine/restore/apply-plan.ts';
import { commandLine } from '../../engine/restore/command-line.ts';
import { type ListedFile, listedFile } from '../../engine/restore/goal.ts';
import { makePlan } from '../../engine/restore/make-plan.ts';
import type { Applied, RestoreRequest } from '../../engine/restore/plan.ts';
import { planRestore } from '../../engine/restore/plan-restore.ts';
import type { Present } from '../../engine/restore/plan-sources.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { visibleNote } from '../../platform/runtime/recovery-folder.ts';
import { shellWord } from '../../platform/text/format.ts';
import { fromRaw, onDisk, type RawPath } from '../../platform/text/raw-path.ts';
import { hasContent } from '../../store/entry.ts';
import { HOME_STORE } from '../../store/home-store.ts';
import { ownRepository } from '../../store/manifest.ts';
import { openPlacesProject } from '../../store/places-project.ts';
import { followFolder, openProject } from '../../store/project.ts';
import { deletionMark, reviveEverything } from '../../store/recovery-links.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import { Store } from '../../store/store.ts';
import { diffOutside } from '../../store/tree-diff.ts';
import { repairRecords } from '../repair/repair-store.ts';
import { type LostConfiguration, type LostProject, lostConfiguration, lostProjects } from './find-losses.ts';

export interface Losses {
  projects: LostProject[];
  configuration?: LostConfiguration;
}

/** What became of one project, or of the configuration. */
export interface Recovery {
  path: string;
  outcome: 'ok' | 'partial' | 'skipped' | 'failed';
  /** What did not come back, and why. */
  problems: string[];
}

/** All that is gone, and that a snapshot can bring back. */
export async function findLosses(context: Context): Promise<Losses> {
  reviveEverything(context.home);
  return { projects: lostProjects(context), configuration: await lostConfiguration(context) };
}

async function attempt(at: string, work: () => Promise<Applied | string | undefined>): Promise<Recovery> {
  try {
    const done = await work();
    if (typeof done === 'string') return { path: at, outcome: 'skipped', problems: [done] };
    const problems = (done?.left ?? []).filter(({ failed }) => failed).map(({ path, why }) => `${path}: ${why}`);
    return { path: at, outcome: done?.outcome ?? 'ok', problems: [...problems, ...(done?.notes ?? [])] };
  } catch (error) {
    const { message, details, hint } = explain(error);
    return { path: at, outcome: 'failed', problems: [message, ...details, ...(hint ? [hint] : [])] };
  }
}

/** Gives a reason if it is not for this command to bring back. */
async function recoverProject(
  context: Context,
  lost: LostProject,
  all: LostProject[],
): Promise<Applied | string | undefined> {
  const { root, record, hasRemains } = lost;
  const store = new Store(context, lost.store);
  const byHand = `clawback -C ${shellWord(root)} restore ${record.id} --git`;
  if (lost.doubt) return `${lost.doubt}. If it was deleted: ${byHand}`;
  const own = ownRepository((await openSnapshot(store, record)).manifest);
  if (own && own.dir !== own.common && !fs.existsSync(path.resolve(root, fromRaw(own.dir))))
    return `a worktree that had been removed. To get it back too: ${byHand}`;
  // The folder around it may have brought it back, and it is still the same project.
  const cameAlong = !hasRemains && fs.existsSync(root);
  await followFolder(store, root);
  const project = await openProject({ ...context, cwd: root }, 'read');
  // The refs by which plain git finds the snapshots have no links.
  await repairRecords(project);
  const isOlder = all.some((outer) => isInside(outer.root, root) && outer.record.at > record.at);
  if (cameAlong && isOlder && fs.readdirSync(root).length > 0) return undefined;
  const plan = await planRestore(project, { target: record.id, git: true });
  if (hasRemains && plan.files.some(({ action }) => action === 'modify' || action === 'delete'))
    throw new ClawbackError('conflict', 'Files have been written there since', { hint: `To replace them: ${byHand}` });
  return applyPlan(project, plan);
}

async function recoverConfiguration(
  context: Context,
  { record, snapshot, missing }: LostConfiguration,
): Promise<Applied> {
  const project = await openPlacesProject(context, HOME_STORE);
  await repairRecords(project);
  const files: ListedFile[] = [];
  // What a link led to may have come back with its project.
  for (const at of missing.filter((each) => !lstatIfPresent(onDisk(each))))
    files.push(listedFile({ path: at, now: undefined, wanted: await snapshot.entryAt(at), source: snapshot }));
  const request: RestoreRequest = {
    goal: { kind: 'files', files, replace: false },
    operation: { command: 'recover', reason: 'your configuration', role: 'change', resume: 'clawback recover --all' },
    reverseCommand: commandLine(project, 'undo'),
    target: `your configuration from ${record.id}`,
    snapshot: record.id,
  };
  const ask = async ({ snapshot: now }: Present): Promise<RestoreRequest> => {
    const newer = (await diffOutside(snapshot, now)).filter(
      ({ before, after }) => hasContent(before) && hasContent(after),
    );
    const way = (at: RawPath): string => commandLine(project, 'restore', record.id, fromRaw(at));
    return {
      ...request,
      notes: newer.map(
        ({ path: at }) => `${fromRaw(at)} has been written since, and stays. For the earlier one: ${way(at)}`,
      ),
    };
  };
  return applyPlan(project, await makePlan(project, ask, { places: snapshot.manifest.places }));
}

/** Brings each back by itself, so that one which fails does not hold up the rest. */
export async function recoverAll(context: Context, { projects, configuration }: Losses): Promise<Recovery[]> {
  const done: Recovery[] = [];
  for (const lost of projects) done.push(await attempt(lost.root, () => recoverProject(context, lost, projects)));
  if (configuration) done.push(await attempt('your configuration', () => recoverConfiguration(context, configuration)));
  if (done.every(({ outcome }) => outcome === 'ok' || outcome === 'skipped'))
    for (const file of [visibleNote(context.userHome), deletionMark(context.home)]) fs.rmSync(file, { force: true });
  return done;
}
