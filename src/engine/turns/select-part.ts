import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../../platform/disk/paths.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import { fromRaw, isWithin, toRaw } from '../../platform/text/raw-path.ts';
import { refuseDatabases } from '../../sources/databases/scope.ts';
import { unlessDamaged } from '../../store/objects.ts';
import { projectPath, rawPathOf, selectPaths } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import type { Share } from './claims.ts';
import type { Opener } from './effect.ts';
import { changedSomething, effectOf, openerFor } from './effect.ts';
import type { Attributed } from './evidence/attribution.ts';

const RECENT_SNAPSHOTS = 200;

/** What is deleted is not there now, and its name may look like a glob, as `app/[id]` does. */
async function heldLately({ store }: Project, at: RawPath): Promise<boolean> {
  if (!/[[{]/.test(at)) return false;
  const open = openerFor(store);
  let count = 0;
  for (const record of store.timeline.snapshots()) {
    if (await unlessDamaged(open(record).then((snapshot) => snapshot.entryAt(at)))) return true;
    if (++count === RECENT_SNAPSHOTS) break;
  }
  return false;
}

/** Tests a path against what was typed. Undefined if nothing was. */
export async function pathFilter(
  project: Project,
  typed: string[] | undefined,
  now?: Snapshot,
): Promise<((path: RawPath) => boolean) | undefined> {
  if (!typed?.length) return undefined;
  refuseDatabases(typed);
  const patterns = typed.map((each) => projectPath(project, each));
  if (patterns.some((pattern) => path.isAbsolute(pattern) && isInside(pattern, project.root))) patterns.push('.');
  const { has } = await selectPaths(patterns, [...(now ? [now] : []), { entryAt: (at) => heldLately(project, at) }]);
  return (path) => has(path) || patterns.some((pattern) => isWithin(rawPathOf(pattern), path));
}

/** Holds steps to some paths, or to all but some. */
export async function selectPart(
  project: Project,
  open: Opener,
  now: Snapshot,
  { steps, left }: Attributed,
  { paths, except }: { paths?: string[]; except?: string[] },
): Promise<Attributed & { inPart: boolean }> {
  const [isWanted, isExcepted] = [await pathFilter(project, paths, now), await pathFilter(project, except, now)];
  if (!isWanted && !isExcepted) return { steps, left, inPart: false };
  const effect = await effectOf(open, steps);
  for (const typed of except ?? []) {
    const matches = await pathFilter(project, [typed], now);
    if (effect.files.some(({ path }) => matches?.(path)) || fs.existsSync(path.resolve(project.context.cwd, typed)))
      continue;
    // A slip in the name would reverse the very file that was to stay.
    throw new ClawbackError(
      'not_found',
      `${typed} does not exist, and the turn did not change it, so nothing was done`,
      {
        hint: 'To see what it changed: clawback undo --dry-run',
      },
    );
  }
  const isTaken = (at: RawPath): boolean => isWanted?.(at) !== false && !isExcepted?.(at);
  const staying = effect.files.filter(({ path }) => !isTaken(path)).map(({ path }) => fromRaw(path));
  const narrow = (share: Share): Share => ({
    ...share,
    except: [...(share.except ?? []), ...staying],
    gitTaken: share.gitTaken || isWanted !== undefined,
  });
  const keepsRest =
    isWanted !== undefined &&
    (changedSomething({ ...effect, files: [] }, true) || steps.some(({ operation }) => operation?.linked));
  return {
    steps: steps.map((step) => ({ ...step, shares: step.shares.map(narrow) })),
    left: left.filter((item) => isTaken(toRaw(item.path))),
    inPart: staying.length > 0 || keepsRest,
  };
}
