import { foldersAbove, fromRaw, isWithin, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import type { Doubt } from '../../sources/description.ts';
import type { Differences } from '../../sources/index.ts';
import { collectDifferences, sources } from '../../sources/index.ts';
import type { Difference } from '../../sources/source.ts';
import type { OperationRecord } from '../../store/records.ts';
import { FolderReader, openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { namedBy } from './call-names.ts';
import type { Share } from './claims.ts';
import type { Moment } from './spans.ts';
import type { Step } from './turns.ts';

export type Opener = (moment: Pick<Moment, 'tree'>) => Promise<Snapshot>;

/** Opens each snapshot once. */
export function openerFor(store: Store): Opener {
  const opened = new Map<string, Promise<Snapshot>>();
  const folders = new FolderReader(store.objects);
  return ({ tree }) => {
    const snapshot = opened.get(tree) ?? openSnapshot(store, { tree }, folders);
    opened.set(tree, snapshot);
    return snapshot;
  };
}

/** What some steps did, newest first. */
export type Effect = Differences;

/** The part of a step that says what it changed. */
export type StepChanges = Pick<Step, 'shares'> & {
  operation?: Pick<OperationRecord, 'at' | 'files' | 'uncertain' | 'reason' | 'targets'>;
};

/** How sure it is that a step made a change: `false` if it did not, and undefined beyond doubt. */
function ownership(
  { operation }: StepChanges,
  share: Share,
  root: string,
): (change: Difference) => Doubt | false | undefined {
  const { only, except, git, gitTaken, rivals = [], onlyNamed } = share;
  const [included, excluded] = [new Set(only?.map(toRaw)), new Set(except?.map(toRaw))];
  const above = foldersAbove(included);
  // A folder that an edit made for its file is that edit's.
  const madeForEdits = foldersAbove(operation ? [] : excluded);
  const isOwn = operation && (rivals.length > 0 || onlyNamed) ? namedBy(operation, root) : () => false;
  const theirs = rivals.map((rival) => namedBy(rival, root));
  const isContested = rivals.some(({ uncertain }) => !uncertain);
  const doubt = operation?.uncertain && !operation.files ? 'uncertain' : undefined;
  const elsewhere = share.elsewhere?.map(toRaw) ?? [];
  return ({ path, dir, before, after, lost }) => {
    if (elsewhere.some((folder) => isWithin(folder, path ?? dir ?? ''))) return false;
    // What happened to git while a command only recorded is passed over, unless the repository was lost then.
    if (path === undefined)
      return !gitTaken && (git || (lost !== undefined && !only)) && (isContested ? 'shared' : doubt);
    if (excluded.has(path) || (only && !included.has(path) && (!above.has(path) || Boolean(before && after))))
      return false;
    if (!before && madeForEdits.has(path)) return false;
    const isTheirs = theirs.some((names) => names(path));
    if (isOwn(path)) return isTheirs ? 'shared' : doubt;
    return !isTheirs && !onlyNamed && (isContested ? 'shared' : doubt);
  };
}

/** The effect of the steps' shares that `counts` picks. */
export function effectOf(
  open: Opener,
  steps: StepChanges[],
  counts: (share: Share) => boolean = () => true,
): Promise<Effect> {
  const shares = steps.flatMap((step) => step.shares.filter(counts).map((share) => ({ step, share })));
  shares.sort((a, b) => a.share.position - b.share.position);
  return collectDifferences(async (source) => {
    const changes: Difference[] = [];
    // Two calls that ran side by side can both have a claim to one change.
    const taken = new Set<string>();
    for (const { step, share } of shares) {
      const [from, to] = await Promise.all([open(share.from), open(share.to)]);
      const judge = ownership(step, share, from.store.descriptor.path);
      const isIn = (paths: string[] = [], at: RawPath): boolean => paths.includes(fromRaw(at));
      for (const [position, change] of (await source.diff(from, to)).entries()) {
        const key = `${share.to.id} ${position}`;
        const doubt = judge(change);
        if (doubt === false) {
          const isEdit = step.operation?.files && !share.gitTaken;
          const edited = isEdit && source.part?.(change, (at) => isIn(share.only, at) && !isIn(share.except, at), true);
          if (edited) changes.push(edited);
        } else if (!taken.has(key)) {
          taken.add(key);
          changes.push({ ...(source.part?.(change, (at) => !isIn(share.except, at), false) ?? change), doubt });
        }
      }
    }
    return source.combine?.(changes) ?? changes;
  });
}

export function changedSomething(effect: Effect, isOwned: boolean): boolean {
  return sources.some(([name, source]) => effect[name].some((change) => source.matters(change, isOwned)));
}
