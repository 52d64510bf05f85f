import fs from 'node:fs';
import { fromRaw, nameOf, onDisk, type RawPath } from '../../../platform/text/raw-path.ts';
import type { RepositoryState } from '../../../store/manifest.ts';
import type { Project } from '../../../store/project.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import type { Left } from '../../description.ts';
import type { Staging } from '../../files/restore/staging.ts';
import { peek } from '../../files/stamp.ts';
import { rawPlaceOf } from '../../place-of.ts';
import { diffRepositories, isChange, type RepositoryDifference } from '../diff-git.ts';
import { isUnreadableIn, type ModeChange } from '../permissions.ts';

/** The permissions to put back in one git directory. */
export interface AccessPlan {
  state: RepositoryState;
  /** Parents first. Each is to become as `before`. */
  modes: ModeChange[];
  /** Set if it cannot be read until then: the snapshot that it should turn out to be as. */
  expected?: Snapshot;
}

/** Whether it is still as the step left it, and the user's to change. */
function canReverse(project: Project, { path, before, after }: ModeChange): boolean {
  const stat = peek(rawPlaceOf(project, path));
  return (
    before !== after &&
    stat !== undefined &&
    (stat.mode & 0o7777) === after &&
    [0, stat.uid].includes(process.getuid?.() ?? 0)
  );
}

/** Plans the moves' changes of permissions. `readable` are the moves of which more is known, and can be reversed now. */
export async function planAccess(
  project: Project,
  now: Snapshot,
  moves: RepositoryDifference[],
): Promise<{ access: AccessPlan[]; readable: RepositoryDifference[]; left: Left[] }> {
  const result: Awaited<ReturnType<typeof planAccess>> = { access: [], readable: [], left: [] };
  for (const dir of new Set(moves.map((move) => move.dir))) {
    const own = moves.filter((move) => move.dir === dir);
    const state = (own[0]?.before ?? own[0]?.after) as RepositoryState;
    const joined = new Map<RawPath, ModeChange>();
    for (const change of own.flatMap(({ modes }) => modes))
      joined.set(change.path, { ...change, after: joined.get(change.path)?.after ?? change.after });
    const modes = [...joined.values()].filter((change) => canReverse(project, change));
    const isHidden = await isUnreadableIn(now, state);
    // An inner repository that was not seen at all lies in a folder whose permissions come back with the files.
    const hiding = own.find(({ unreadable, after }) => unreadable === 'after' && (after || dir === '.git'));
    if (modes.length > 0)
      result.access.push({
        state,
        modes: modes.sort((a, b) => (a.path < b.path ? -1 : 1)),
        expected: isHidden ? hiding?.from : undefined,
      });
    const known = own.filter(({ unreadable, lost }) => !unreadable || lost);
    if (!isHidden) result.readable.push(...known);
    else if (known.some((move) => isChange({ ...move, modes: [] })) || (hiding && modes.length === 0)) {
      const why = 'you may not read all of it, so it stays as it is. Check its owner and permissions';
      result.left.push({ path: fromRaw(dir), why, failed: true });
    }
  }
  return result;
}

/** No snapshot has the modes below `objects`. If they changed with its own, they get what git gives them. */
function followObjects(folder: RawPath, mode: number): void {
  for (const entry of fs.readdirSync(onDisk(folder), { withFileTypes: true, encoding: 'latin1' })) {
    const place = `${folder}/${entry.name}`;
    if (entry.isSymbolicLink() || ![0, peek(place)?.uid].includes(process.getuid?.())) continue;
    fs.chmodSync(onDisk(place), entry.isDirectory() ? mode : mode & 0o444);
    if (entry.isDirectory()) followObjects(place, mode);
  }
}

/** With `opening`, those that let git work, which go before all else. Without, the rest, which go last. */
export function restoreModes(project: Project, { modes }: AccessPlan, staging: Staging, opening: boolean): void {
  for (const { path, before, after } of modes.filter((change) => ((change.before & 0o600) === 0o600) === opening)) {
    const place = rawPlaceOf(project, path);
    const stat = peek(place);
    if (stat?.isFile()) fs.chmodSync(onDisk(place), before);
    if (!stat?.isDirectory()) continue;
    staging.leaveWithMode(place, before);
    if (opening && nameOf(path) === 'objects' && ((peek(`${place}/pack`)?.mode ?? -1) & 0o7777) === after)
      followObjects(place, before);
  }
}

/** What turns out to be left in a repository that could not be read when the plan was made. */
export async function checkAccess({ state: { dir }, expected }: AccessPlan, after: Snapshot): Promise<Left[]> {
  const move = expected && (await diffRepositories(expected, after)).find((each) => each.dir === dir);
  if (!move || !isChange(move, true)) return [];
  const why =
    'its permissions are back, and more in it turns out to differ. Find the snapshot with `clawback list`, then: clawback restore ID --git';
  return [{ path: fromRaw(dir), why, failed: true }];
}
