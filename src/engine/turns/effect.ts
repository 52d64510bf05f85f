import { foldersAbove, toRaw } from '../../platform/text/raw-path.ts';
import { newestFirst } from '../../platform/text/time.ts';
import type { Doubt } from '../../sources/description.ts';
import type { Differences } from '../../sources/index.ts';
import { collectDifferences, sources } from '../../sources/index.ts';
import type { Difference } from '../../sources/source.ts';
import type { OperationRecord } from '../../store/records.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import type { Moment } from './spans.ts';
import type { Share, Step } from './turns.ts';

export type Opener = (moment: Pick<Moment, 'tree'>) => Promise<Snapshot>;

/** Opens each snapshot once. */
export function openerFor(store: Store): Opener {
  const opened = new Map<string, Promise<Snapshot>>();
  return ({ tree }) => {
    const snapshot = opened.get(tree) ?? openSnapshot(store, { tree });
    opened.set(tree, snapshot);
    return snapshot;
  };
}

/** What some steps did, newest first. */
export type Effect = Differences;

/** The part of a step that says what it changed. */
export type StepChanges = Pick<Step, 'shares'> & { operation?: Pick<OperationRecord, 'files' | 'uncertain'> };

function owns({ only, except, git, gitTaken }: Share): (change: Difference) => boolean {
  const names = new Set((only ?? except ?? []).map(toRaw));
  const above = foldersAbove(only ? names : []);
  return ({ path, before, after, lost }) => {
    // What happened to git while a command only recorded is passed over, unless the repository was lost then.
    if (path === undefined) return !gitTaken && (git || (lost !== undefined && !only));
    return only ? names.has(path) || (!(before && after) && above.has(path)) : !names.has(path);
  };
}

function doubtOf({ operation }: StepChanges, { shared }: Share, { path }: Difference): Doubt | undefined {
  if (operation?.files?.some((file) => toRaw(file) === path)) return undefined;
  return shared ? 'shared' : operation?.uncertain ? 'uncertain' : undefined;
}

/** The effect of the steps' shares that `counts` picks. */
export function effectOf(
  open: Opener,
  steps: StepChanges[],
  counts: (share: Share) => boolean = () => true,
): Promise<Effect> {
  const shares = steps.flatMap((step) => step.shares.filter(counts).map((share) => ({ step, share })));
  shares.sort((a, b) => newestFirst(a.share.to.at, b.share.to.at));
  return collectDifferences(async (source) => {
    const changes: Difference[] = [];
    // Two calls that ran side by side can both have a claim to one change.
    const taken = new Set<string>();
    for (const { step, share } of shares) {
      const [from, to] = await Promise.all([open(share.from), open(share.to)]);
      const isOwned = owns(share);
      for (const [position, change] of (await source.diff(from, to)).entries()) {
        const key = `${share.to.id} ${position}`;
        if (!isOwned(change) || taken.has(key)) continue;
        taken.add(key);
        changes.push({ ...change, doubt: doubtOf(step, share, change) });
      }
    }
    return source.combine?.(changes) ?? changes;
  });
}

export function changedSomething(effect: Effect, isOwned: boolean): boolean {
  return sources.some(([name, source]) => effect[name].some((change) => source.matters(change, isOwned)));
}
