import { SYMBOLIC } from '../../../git/read-refs.ts';
import { plural } from '../../../platform/text/format.ts';
import { fromRaw, type RawPath } from '../../../platform/text/raw-path.ts';
import type { Project } from '../../../store/project.ts';
import type { GitChange, Remarks } from '../../description.ts';
import { isRemoteRef, stashKey } from '../diff-git.ts';
import { borrowedGit } from '../stored-history.ts';
import { liveGit } from './live-repository.ts';
import { lacksConfig } from './plain-config.ts';
import { type RepositoryPlan, refAfter } from './plan-git.ts';

const REBUILDS = {
  missing: 'bring the repository back',
  damaged: 'set the damaged repository aside, and bring back the sound one',
  replaced: 'set aside the repository that took its place, and bring back the earlier one',
};

const shortRef = (name: RawPath): string =>
  fromRaw(name.replace(/^refs\/(heads|remotes)\//, '').replace(/^refs\/tags\//, 'tag '));
const shortValue = (value: string): string =>
  value.startsWith(SYMBOLIC) ? shortRef(value.slice(SYMBOLIC.length)) : value.slice(0, 7);

function describeRef(name: RawPath, current: string | undefined, wanted: string | undefined): string {
  if (!wanted) return `delete ${shortRef(name)} (now ${shortValue(current ?? '')})`;
  if (!current) return `create ${shortRef(name)} at ${shortValue(wanted)}`;
  return `move ${shortRef(name)} from ${shortValue(current)} to ${shortValue(wanted)}`;
}

async function warnIfPushed(
  project: Project,
  { state, refs, rebuild }: RepositoryPlan,
  { warnings }: Remarks,
): Promise<void> {
  if (rebuild || !Object.keys(state.refs).some(isRemoteRef)) return;
  for (const [name, wanted] of refs) {
    const current = state.refs[name];
    if (!name.startsWith('refs/heads/') || !current || !wanted) continue;
    const count = async (...more: string[]): Promise<number> =>
      Number(
        await liveGit(project, state).query([
          'rev-list',
          '--count',
          '--ignore-missing',
          current,
          '--not',
          wanted,
          ...more,
        ]),
      );
    const pushed = (await count()) - (await count('--remotes'));
    if (pushed > 0)
      warnings.push(
        `${shortRef(name)} moves back past ${plural(pushed, 'commit')} already pushed. The remote stays as it is.`,
      );
  }
}

async function nameStaying(plan: RepositoryPlan, { left, notes }: Remarks): Promise<void> {
  for (const [name, { was, why }] of plan.staying) {
    const current = refAfter(plan, name);
    if (why === 'theirs') {
      notes.push(`${shortRef(name)} stays as it is, since another worktree may have made it.`);
      continue;
    }
    if (why === 'taken') {
      left.push({ path: name, why: `another worktree is on ${shortValue(was ?? '')} now`, failed: true });
      continue;
    }
    const isId = was !== undefined && !was.startsWith(SYMBOLIC);
    const isKept =
      !isId ||
      (current &&
        (await borrowedGit(plan.source.store, plan.state).query(['merge-base', '--is-ancestor', was, current])) !==
          undefined);
    if (isKept) notes.push(`${shortRef(name)} has moved on since, so it stays, with its commits.`);
    else
      left.push({
        path: shortRef(name),
        why: `it has moved on since. To get its earlier commits: git branch rescued ${was}`,
        failed: true,
      });
  }
}

async function nameMissingParts({ base, state }: RepositoryPlan, { left }: Remarks): Promise<void> {
  if (!(await lacksConfig(base, state))) return;
  const names = await base.listing(base.git.get(state.dir));
  const isUnderWay = ['rebase-merge', 'rebase-apply', 'sequencer'].some((name) => names.get(name)?.kind === 'skipped');
  const leave = (name: string, why: string): number =>
    left.push({ path: `${fromRaw(state.dir)}/${name}`, why, failed: false });
  leave(
    'config',
    'not in the snapshot, so a plain one is written, with no remote. To add one: git remote add origin URL',
  );
  if (names.get('hooks')?.kind === 'skipped')
    leave('hooks/', "not in the snapshot. For clawback's own: clawback setup");
  if (isUnderWay) leave('', 'a rebase or a series of picks was under way, and the list of what remained stayed behind');
}

/** The plans in words. What they leave or risk goes into `remarks`. */
export async function describeGit(project: Project, plans: RepositoryPlan[], remarks: Remarks): Promise<GitChange[]> {
  const changes: GitChange[] = [];
  for (const plan of plans) {
    const { state, rebuild, remove, refs, stashes, index } = plan;
    const add = (what: string): number =>
      changes.push({ repository: fromRaw(state.workTree ?? state.dir) || '.', what });
    if (rebuild) add(REBUILDS[rebuild]);
    if (rebuild) await nameMissingParts(plan, remarks);
    if (remove) add('set the repository aside in the store');
    for (const [name, wanted] of refs) add(describeRef(name, state.refs[name], wanted));
    const [had, has] = [state.stashes, stashes].map((list) => new Set(list.map(stashKey)));
    for (const stash of state.stashes)
      if (!has?.has(stashKey(stash))) add(`drop the stash "${fromRaw(stash.message)}"`);
    for (const stash of stashes)
      if (!had?.has(stashKey(stash))) add(`bring back the stash "${fromRaw(stash.message)}"`);
    if (index.size > 0) add(`restore ${plural(index.size, 'path')} in the index`);
    if (plan.reflogs.size > 0) add(`bring back lost entries in ${plural(plan.reflogs.size, 'reflog')}`);
    await warnIfPushed(project, plan, remarks);
    await nameStaying(plan, remarks);
  }
  return changes;
}
