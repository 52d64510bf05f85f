import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { databaseIdsIn } from '../../sources/databases/scope.ts';
import type { WantedFile } from '../../sources/files/restore/file-action.ts';
import type { Differences } from '../../sources/index.ts';
import { sources } from '../../sources/index.ts';
import type { Difference, IdleChange, Source, Target } from '../../sources/source.ts';
import { readDescriptor } from '../../store/descriptor.ts';
import type { PathSelection } from '../../store/path-selection.ts';
import { selectPaths } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import { Store } from '../../store/store.ts';
import type { StepChanges } from '../turns/effect.ts';
import { effectOf, openerFor } from '../turns/effect.ts';
import { idleChanges } from '../turns/evidence/idle-changes.ts';
import type { Moment } from '../turns/spans.ts';
import { NOW } from '../turns/spans.ts';
import type { Step } from '../turns/turns.ts';

/** Names a snapshot, or a capture that has no record yet. */
export interface SnapshotAddress {
  /** The store's folder. */
  store: string;
  tree: string;
}

export const addressOf = ({ store, tree }: Snapshot): SnapshotAddress => ({ store: store.dir, tree });

export type ListedFile = Omit<WantedFile, 'source'> & { source: SnapshotAddress };

export const listedFile = (file: WantedFile): ListedFile => ({ ...file, source: addressOf(file.source) });

/** What a command wants, as plain data. `Target` says what each kind means to a source. */
export type Goal = (
  | { kind: 'reverse'; steps: StepChanges[]; force?: boolean; confirmed?: boolean }
  | {
      kind: 'restore';
      snapshot: SnapshotAddress;
      since: string;
      /** Paths, globs and databases. With none, all that is in `scope`. */
      patterns?: string[];
      scope?: string[];
      whole?: boolean;
      files?: ListedFile[];
    }
  | { kind: 'files'; files: ListedFile[]; replace: boolean }
) & {
  /** What becomes of the databases on servers, where the command has chosen the files itself. */
  databases?: Goal;
};

/** Opens each snapshot once, in whichever store it lies. */
export function snapshotOpener({ store: own, context }: Project): (address: SnapshotAddress) => Promise<Snapshot> {
  const openers = new Map([[own.dir, openerFor(own)]]);
  return ({ store: dir, tree }) => {
    let open = openers.get(dir);
    if (!open) {
      const descriptor = readDescriptor(dir);
      if (!descriptor) throw new ClawbackError('not_found', `The store ${dir} is gone`, { hint: 'clawback projects' });
      open = openerFor(new Store(context, { dir, descriptor }));
      openers.set(dir, open);
    }
    return open({ tree });
  };
}

export async function selectionOf(
  { patterns = [], scope }: { patterns?: string[]; scope?: string[] },
  snapshot: Snapshot,
  now: Snapshot,
): Promise<PathSelection> {
  const inScope = await selectPaths(scope ?? ['.'], [snapshot]);
  if (patterns.length === 0) return inScope;
  const named = await selectPaths(patterns, [snapshot, now]);
  return scope ? { ...named, has: (at) => named.has(at) && inScope.has(at) } : named;
}

/** Reads what a goal names, and gives each source its target. */
export async function targetsOf(
  project: Project,
  goal: Goal,
  now: Snapshot,
): Promise<(source: keyof Differences) => Target<Difference>> {
  if (goal.databases) {
    const ofDatabases = await targetsOf(project, goal.databases, now);
    const ofOthers = await targetsOf(project, { ...goal, databases: undefined }, now);
    return (name) => (name === 'databases' ? ofDatabases : ofOthers)(name);
  }
  const open = snapshotOpener(project);
  if (goal.kind === 'reverse') {
    const { steps, force, confirmed } = goal;
    const openMoment = (moment: Pick<Moment, 'tree'> & { id?: string }): Promise<Snapshot> =>
      moment.id === NOW ? Promise.resolve(now) : open({ store: project.store.dir, tree: moment.tree });
    const effect = await effectOf(openMoment, steps);
    const since = steps.flatMap(({ shares }) => shares.map(({ from }) => from.at)).sort()[0] ?? '';
    const present: Moment = { id: NOW, at: new Date().toISOString(), kind: 'safety', tree: now.tree };
    const idle = async (name: keyof Differences): Promise<IdleChange<Difference>[]> => {
      const source = new Map(sources).get(name) as Source;
      const diff = async (from: Moment, to: Moment): Promise<Difference[]> =>
        source.diff(await openMoment(from), await openMoment(to));
      return idleChanges(
        project.store,
        present,
        steps.flatMap(({ shares }) => shares),
        diff,
      );
    };
    return (name) => ({
      kind: 'reverse',
      changes: effect[name],
      since,
      began: steps.map(({ operation }) => operation?.at ?? since).sort()[0] ?? since,
      force,
      confirmed,
      idleChanges: () => idle(name),
    });
  }
  const files =
    goal.files && (await Promise.all(goal.files.map(async (file) => ({ ...file, source: await open(file.source) }))));
  if (goal.kind === 'files') return () => ({ kind: 'files', replace: goal.replace, files: files ?? [] });
  const { since, whole = false, patterns = [], scope = [] } = goal;
  const databases = databaseIdsIn(patterns.length > 0 ? patterns : scope);
  const snapshot = await open(goal.snapshot);
  const selection = await selectionOf(goal, snapshot, now);
  return () => ({ kind: 'restore', snapshot, since, selection, whole, files, databases });
}

/** The goal of taking back what these steps did. */
export function reversalOf(steps: Step[], force: boolean | undefined, confirmed?: boolean): Goal {
  const changes = steps.map(({ shares, operation }) => ({
    shares,
    operation: operation && {
      at: operation.at,
      files: operation.files,
      uncertain: operation.uncertain,
      reason: operation.reason,
      targets: operation.targets,
    },
  }));
  return { kind: 'reverse', steps: changes, force, confirmed };
}
