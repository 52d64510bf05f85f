import fs from 'node:fs';
import path from 'node:path';
import { allHeldBy } from '../../../git/held-objects.ts';
import { writeAtomically } from '../../../platform/disk/durable.ts';
import { readIfPresent } from '../../../platform/disk/read.ts';
import { syncTogether } from '../../../platform/disk/sync-together.ts';
import { joinLines } from '../../../platform/text/format.ts';
import { type RawPath, rawBytes } from '../../../platform/text/raw-path.ts';
import type { RepositoryState } from '../../../store/manifest.ts';
import type { Project } from '../../../store/project.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { placeOf } from '../../place-of.ts';
import type { RepositoryDifference } from '../diff-git.ts';
import { cutEntries, idsIn, linesOf, reflogIn } from '../reflogs.ts';
import { wholeAmong } from '../stored-history.ts';
import { liveGit } from './live-repository.ts';

/** A reflog as a snapshot has it, and those of its entries that have been lost since. */
export interface LostEntries {
  lines: string[];
  lost: string[];
}

/** The part of a repository's plan that its reflogs need. */
interface ReflogPlan {
  base: Snapshot;
  source: Snapshot;
  state: RepositoryState;
  reflogs: Map<RawPath, LostEntries>;
}

const commitsInReflogs = ({ reflogs }: ReflogPlan): string[] =>
  [...reflogs.values()].flatMap(({ lost }) => lost.flatMap(idsIn));

/** The commits of lost entries that the store can give back. */
export const commitsToReturn = (plan: ReflogPlan): Promise<string[]> =>
  wholeAmong(plan.source, plan.state, commitsInReflogs(plan));

/** Adds the entries that a move took away, and that are still missing. `hasRef` tells the refs that there will be. */
export async function planReflogs(
  plan: ReflogPlan,
  { from, to, reflogs }: RepositoryDifference,
  hasRef: (name: RawPath) => boolean,
): Promise<void> {
  for (const change of reflogs) {
    const name = /(?:^|\/)logs\/(HEAD|refs\/.*)$/s.exec(change.path)?.[1] ?? '';
    const cut = hasRef(name) ? await cutEntries(from, to, change) : [];
    if (cut.length === 0) continue;
    const present = new Set(await reflogIn(plan.base, await plan.base.entryAt(change.path)));
    const later = plan.reflogs.get(change.path);
    const lost = new Set([...cut.filter((line) => !present.has(line)), ...(later?.lost ?? [])]);
    const lines = new Set([...(await reflogIn(from, change.before)), ...(later?.lines ?? [])]);
    if (lost.size > 0) plan.reflogs.set(change.path, { lines: [...lines], lost: [...lost] });
  }
}

/** Puts lost entries back among those that are there. One whose commit is gone for good would break `git fsck`. */
export async function restoreReflogs(project: Project, plan: ReflogPlan): Promise<void> {
  if (plan.reflogs.size === 0) return;
  const held = new Set(await allHeldBy(liveGit(project, plan.state), commitsInReflogs(plan)));
  const written: string[] = [];
  for (const [at, { lines, lost }] of plan.reflogs) {
    const file = placeOf(project, at);
    const present = linesOf(readIfPresent(file));
    const wanted = new Set([...present, ...lost.filter((line) => idsIn(line).every((id) => held.has(id)))]);
    const merged = [...new Set([...lines, ...present])].filter((line) => wanted.has(line));
    fs.mkdirSync(path.dirname(file), { recursive: true });
    await writeAtomically(file, rawBytes(joinLines(merged)), { sync: false });
    written.push(file, path.dirname(file));
  }
  await syncTogether([...new Set(written)], project.context.env);
}
