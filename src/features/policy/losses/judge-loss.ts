import path from 'node:path';
import { isInside, upwards } from '../../../platform/disk/paths.ts';
import { shellWord } from '../../../platform/text/format.ts';
import { toRaw } from '../../../platform/text/raw-path.ts';
import { describeSkip, type SkippedEntry } from '../../../store/entry.ts';
import type { Project } from '../../../store/project.ts';
import { openSnapshot, type Snapshot } from '../../../store/snapshot.ts';
import type { PolicyContext, Violation } from '../policy-context.ts';
import type { Discard } from '../rules/discards.ts';
import { gitFor } from '../rules/git-for.ts';
import { realPath, statOf } from '../shell/paths-of.ts';
import { isKnown } from '../shell/word.ts';
import { discardedFiles, hasGit, settleDiscard } from './discarded-files.ts';
import { disposableTest } from './disposable.ts';
import { filesUnder } from './files-under.ts';
import { isCommitted } from './is-committed.ts';
import { policyContextAt, savedContextAt } from './other-project.ts';
import { skippedUnder } from './skipped-under.ts';

type Loss = Promise<Violation | undefined>;

/** As many as a snapshot takes from one folder outside the project. */
const MOST_FILES_OUTSIDE = 10_000;
const TOO_MUCH_OUTSIDE = 'outside the project, and too much to capture';

const snapshotFailed = ({ root }: Project): Violation => ({
  rule: 'snapshot-failed',
  why: 'The snapshot before this command failed, so what it throws away could not be brought back.',
  safeWay: `Try again once \`clawback -C ${shellWord(root)} snapshot\` has worked. If it does not, run \`clawback doctor\`.`,
});

const uncaptured = (file: string, reason: string): Violation => ({
  rule: 'uncaptured-data',
  why: `This destroys ${shellWord(file)}, which no snapshot holds (${reason}).`,
  safeWay: 'Leave it out, or move it aside with `mv` in a command of its own, and tell the user where it is.',
});

async function readSnapshot({ project, snapshot }: PolicyContext): Promise<Snapshot | undefined> {
  const record = await snapshot();
  return project && record && openSnapshot(project.store, record).catch(() => undefined);
}

/** What is left of a path once the files that git can check out again are taken away. */
async function uncommitted(file: string, policy: PolicyContext): Promise<string[]> {
  const folder = path.dirname(file);
  const git = (await gitFor({ folder }, policy))?.with({ GIT_LITERAL_PATHSPECS: '1' });
  if (!git || !(await git.query(['ls-tree', 'HEAD', '--', file]))) return [file];
  if (hasGit(file)) return [file];
  const all = { folder, changes: { source: 'HEAD' }, untracked: true, ignored: true, pathspecs: [file] };
  return discardedFiles(git, all, policy);
}

async function firstUncommitted(file: string, policy: PolicyContext): Promise<string | undefined> {
  for (const [found] of filesUnder(await uncommitted(file, policy)))
    if (!(await isCommitted(found, policy))) return found;
  return undefined;
}

async function skippedLoss(file: string, entry: SkippedEntry, policy: PolicyContext): Loss {
  const other = entry.reason === 'worktree' && (await policyContextAt(file, policy));
  if (other) return judgeDeletion([file], other);
  const isOwn = isInside(policy.project?.root ?? '', file);
  const lost = isOwn ? await firstUncommitted(file, policy) : filesUnder([file], outsideTest(policy)).next().value?.[0];
  if (lost) return entry.folder && !isOwn ? uncaptured(file, TOO_MUCH_OUTSIDE) : uncaptured(lost, describeSkip(entry));
  // Past the system's longest path, not even its kind can be told.
  const isUnseen = entry.folder || !statOf(file);
  return entry.reason === 'unreadable' && isUnseen ? uncaptured(file, describeSkip(entry)) : undefined;
}

function outsideTest(policy: PolicyContext): (file: string) => boolean {
  const isDisposable = disposableTest(policy);
  return (file) => file === policy.project?.root || isDisposable(file);
}

/** For a path that the snapshot was not asked to hold, as under `explain`: what it would have skipped. */
function expectedLoss(target: string, policy: PolicyContext): Violation | undefined {
  const { max_file_size_mb, max_ignored_mb } = policy.settings;
  let [count, bytes] = [0, 0];
  for (const [file, { size }] of filesUnder([target], outsideTest(policy))) {
    if (size > max_file_size_mb * 2 ** 20) return uncaptured(file, describeSkip({ reason: 'too_large' }));
    bytes += size;
    const isTooMuch = ++count > MOST_FILES_OUTSIDE || bytes > max_ignored_mb * 2 ** 20;
    if (isTooMuch && file !== target) return uncaptured(target, TOO_MUCH_OUTSIDE);
  }
  return undefined;
}

async function lossWithNoProject(paths: string[], policy: PolicyContext): Loss {
  for (const target of paths) {
    const [lost] = filesUnder([target], outsideTest(policy));
    if (!lost) continue;
    const other = await policyContextAt(target, policy);
    const loss = other ? await judgeDeletion([target], other) : uncaptured(lost[0], 'it is in no project');
    if (loss) return loss;
  }
  return undefined;
}

const between = (top: string, file: string): string[] =>
  [...upwards(file)].filter((at) => at !== top && isInside(top, at));

/** The paths are absolute, and exist. `spares` names what under them would not be lost. */
export async function judgeDeletion(
  paths: string[],
  policy: PolicyContext,
  spares?: (file: string) => Promise<boolean>,
): Loss {
  const { project, settings } = policy;
  // Whoever turned snapshots off has chosen to work without them.
  if (!settings.enabled) return undefined;
  if (!project) return lossWithNoProject(paths, policy);
  const { root } = project;
  const isDisposable = disposableTest(policy);
  const deleted = paths.filter((file) => isInside(root, file) || isInside(file, root) || !isDisposable(file));
  if (deleted.length === 0) return undefined;
  const snapshot = await readSnapshot(policy);
  if (!snapshot) return filesUnder(deleted).next().done ? undefined : snapshotFailed(project);
  if (deleted.some((file) => file !== root && isInside(file, root))) deleted.push(root);
  for (const target of deleted) {
    if (!isInside(root, target) && !snapshot.outside.has(toRaw(target))) {
      const other = savedContextAt(target, policy);
      const loss = other ? await judgeDeletion([target], other) : expectedLoss(target, policy);
      if (loss) return loss;
      continue;
    }
    for await (const [file, entry] of skippedUnder(snapshot, root, target)) {
      const isNoLoss = !isInside(root, target) && file === root;
      const loss = isNoLoss || (await spares?.(file)) ? undefined : await skippedLoss(file, entry, policy);
      if (loss) return loss;
    }
  }
  return undefined;
}

/** Writing a file is how agents edit, so it goes on where there is no snapshot at all, as an edit tool's does. */
export async function judgeOverwrite(paths: string[], policy: PolicyContext): Loss {
  const violation = policy.project && (await judgeDeletion(paths, policy));
  return violation?.rule === 'uncaptured-data' ? violation : undefined;
}

export async function judgeDiscard(discard: Discard, policy: PolicyContext): Loss {
  const { project, settings } = policy;
  const folder = isKnown(discard.folder) ? realPath(discard.folder) : project?.root;
  if (!settings.enabled || !folder || !statOf(folder)) return undefined;
  const isOwn = project && isInside(project.root, folder);
  if (!isOwn && disposableTest(policy)(folder)) return undefined;
  const snapshot = isOwn ? await readSnapshot(policy) : undefined;
  if (isOwn && !snapshot) return snapshotFailed(project);
  const firstSkipped = async (at: string): Promise<[string, SkippedEntry] | undefined> =>
    project && snapshot && firstOf(skippedUnder(snapshot, project.root, at));
  const first = await firstSkipped(folder);
  const isElsewhere = !isOwn || (first?.[0] === folder && first[1].reason === 'worktree');
  const other = isElsewhere && (await policyContextAt(folder, policy));
  if (other) return judgeDiscard(discard, other);
  // Where nothing was skipped, the snapshot holds all that could go, and git need not be asked.
  if (isOwn && !(await firstSkipped(project.root))) return undefined;
  const git = await gitFor({ folder }, policy);
  const settled = git && (await settleDiscard(git, discard));
  if (!settled) return undefined;
  const files = await discardedFiles(git, settled, policy);
  if (!isOwn) return lossWithNoProject(files, { ...policy, project: undefined });
  const { repositories, changes } = settled;
  const top = [...upwards(folder)].find(hasGit) ?? folder;
  // Unless it is told otherwise, git leaves a repository inside this one alone.
  const isLeft = (file: string): boolean => !repositories && !changes?.recurses && between(top, file).some(hasGit);
  const spares = async (file: string): Promise<boolean> =>
    isLeft(file) || (changes?.source !== undefined && isCommitted(file, policy, changes.source));
  return judgeDeletion(files, policy, spares);
}

async function firstOf<T>(items: AsyncIterable<T>): Promise<T | undefined> {
  for await (const item of items) return item;
  return undefined;
}
