import { fromRaw, isWithin } from '../../platform/text/raw-path.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { changesOnlyMode, type FileAction, type Wish } from '../../sources/files/restore/file-action.ts';
import { pathsToForce, planFiles } from '../../sources/files/restore/plan-files.ts';
import { describeGit } from '../../sources/git/restore/describe-git.ts';
import type { RepositoryPlan } from '../../sources/git/restore/plan-git.ts';
import type { Project } from '../../store/project.ts';
import type { OperationRecord } from '../../store/records.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import type { StoreWriter } from '../../store/store.ts';
import { type Capture, type CaptureOptions, capture } from '../capture/capture.ts';
import { settleInterrupted } from './journal.ts';
import type { FileChange, Plan, Remarks } from './plan.ts';

/** What a command wants of the project, before it is known what can be done. */
export interface Intent extends Partial<Remarks>, Pick<Plan, 'target' | 'snapshot' | 'turns'> {
  /** `resume` is the command line that does it. */
  operation: Pick<OperationRecord, 'command' | 'reason' | 'role' | 'reverses' | 'resume' | 'detail' | 'actor'>;
  reverseCommand: string;
  files: Wish[];
  repositories: RepositoryPlan[];
  /** Files in git directories, against each repository's base. */
  gitFiles: Map<RepositoryPlan, Wish[]>;
}

/** The project as it is now. */
export interface Present {
  snapshot: Snapshot;
  captured: Capture;
  /** Captures again, with these paths outside the project too. */
  lookOutside(paths: string[]): Promise<Snapshot>;
}

export type Intender = (present: Present) => Promise<Intent>;

/** A plan, with all that carrying it out needs. */
export interface Draft {
  plan: Plan;
  intent: Intent;
  intend: Intender;
  captured: Capture;
  now: Snapshot;
  /** What the capture took beyond the rules, which the one afterwards must take too. */
  extra: Pick<CaptureOptions, 'forced' | 'outside'>;
  actions: FileAction[];
  gitActions: FileAction[];
  /** When it was made, and how long the timeline was. */
  madeAt: number;
  timelineSize: number;
}

export function describeAction(fileAction: FileAction): FileChange {
  const { path, now, wanted, merged, doubt } = fileAction;
  const action = !wanted ? 'delete' : !now ? 'create' : changesOnlyMode(fileAction) ? 'mode' : 'modify';
  return {
    path: fromRaw(path) || '.',
    action,
    folder: (wanted ?? now)?.kind === 'folder' || undefined,
    merged: merged || undefined,
    doubt,
  };
}

/** Looks at the project, and works out what can be done of an intent. */
export async function makeDraft(
  project: Project,
  writer: StoreWriter,
  intend: Intender,
  afresh = false,
): Promise<Draft> {
  const { store } = project;
  const cut = await settleInterrupted(writer);
  if (cut) {
    const back = cut.role === 'undo' ? 'clawback redo' : 'clawback undo';
    project.context.warn(
      `The ${cut.command} of ${localDateTime(cut.at)} was interrupted. \`${cut.resume}\` finishes it, and \`${back}\` reverses it.`,
    );
  }
  const extra: Draft['extra'] = {};
  const look = async (options: CaptureOptions): Promise<Snapshot> => {
    present.captured = await capture(project, writer, { ...extra, ...options });
    present.snapshot = await openSnapshot(store, present.captured);
    return present.snapshot;
  };
  const present = {
    async lookOutside(paths) {
      const missing = paths.filter((path) => !present.snapshot.outside.has(path));
      extra.outside = [...(extra.outside ?? []), ...missing];
      return missing.length > 0 ? look({ touched: [], thorough: true }) : present.snapshot;
    },
  } as Present;
  await look({ thorough: true, afresh });
  let intent = await intend(present);
  extra.forced = pathsToForce(intent.files);
  if (extra.forced.length > 0) {
    await look({ touched: [], thorough: true });
    intent = await intend(present);
  }

  const { snapshot: now, captured } = present;
  const { repositories, target, snapshot, turns, left = [], warnings = [], notes = [] } = intent;
  const leaving = repositories.filter(({ remove }) => remove).map(({ state }) => state.dir);
  const files = await planFiles(project, now, intent.files, leaving);
  const remarks = { left: [...files.left, ...left], warnings, notes };
  const gitActions: FileAction[] = [];
  for (const [{ base }, wishes] of intent.gitFiles) {
    const planned = await planFiles(project, base, wishes);
    gitActions.push(...planned.actions.filter(({ path }) => !leaving.some((dir) => isWithin(dir, path))));
    remarks.left.push(...planned.left);
  }
  const git = await describeGit(project, repositories, remarks);
  const { command } = intent.operation;
  const changes = [...files.actions, ...gitActions].map(describeAction);
  const plan = { command, root: project.root, target, snapshot, turns, files: changes, git, ...remarks };
  return {
    plan,
    intent,
    intend,
    captured,
    now,
    extra,
    actions: files.actions,
    gitActions,
    madeAt: Date.now(),
    timelineSize: store.timeline.size,
  };
}

/** Plans are plain data, so what lies behind each is kept here. */
export const drafts = new WeakMap<Plan, Draft>();

export async function makePlan(project: Project, intend: Intender): Promise<Plan> {
  const draft = await project.store.withLock((writer) => makeDraft(project, writer, intend));
  draft.madeAt = Date.now();
  drafts.set(draft.plan, draft);
  return draft.plan;
}
