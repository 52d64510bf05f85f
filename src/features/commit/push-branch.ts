import type { Context } from '../../context/context.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { refuseBrokenSettings } from '../../settings/refuse-broken-settings.ts';
import type { Project } from '../../store/project.ts';
import type { Finding } from '../guard/change.ts';
import { inspectPush } from '../guard/inspect-push.ts';
import { isLocalOnly } from '../guard/local-only.ts';
import type { Repository } from '../repository/repository.ts';

export interface PushTarget {
  remote: string;
  branch: string;
}

export interface PushResult extends PushTarget {
  /** `planned` in a dry run. `remote_moved`: the remote's branch has commits that this one lacks. */
  status: 'planned' | 'pushed' | 'remote_moved' | 'blocked' | 'failed';
  /** What git said of a failure, or what the guard found in the commits. */
  details: string[];
  hint?: string;
}

/** Where `--push` would go. It throws, before anything is committed, if there is no such place. */
export async function findPushTarget(
  project: Project,
  repository: Repository,
  branch: string | undefined,
): Promise<PushTarget> {
  await refuseBrokenSettings(project);
  const { git } = repository;
  const refusal = (message: string, way: string): ClawbackError =>
    new ClawbackError('refused', message, { hint: `Leave out --push${way}` });
  if (await isLocalOnly(repository, project.context)) throw refusal('This repository is local only', '.');
  if (!branch) throw refusal('HEAD is detached, so there is no branch to push', ', or run: git switch -c BRANCH');
  const remotes = await git.lines(['remote']);
  const keys = [`branch.${branch}.pushRemote`, 'remote.pushDefault', `branch.${branch}.remote`];
  const configured = await Promise.all(keys.map((key) => git.ask(['config', '--get', key])));
  const candidates = [...configured, 'origin', remotes.length === 1 ? remotes[0] : undefined];
  const remote = candidates.find((name) => name !== undefined && remotes.includes(name));
  if (remote) return { remote, branch };
  throw remotes.length === 0
    ? refusal('There is no remote to push to', ', or run: git remote add origin URL')
    : refusal('It is not clear which remote to push to', ', or run: git config remote.pushDefault REMOTE');
}

function describeFinding({ commit, path, line, message, rule, allow }: Finding): string {
  const place = [commit && `commit ${commit}`, path && `${path}${line ? `:${line}` : ''}`].filter(Boolean).join(', ');
  const entry = allow ? ` To allow it, a person adds ${allow} to guard.allow.` : '';
  return `BLOCK: ${place && `${place}: `}${message} [${rule}].${entry}`;
}

/**
 * Scans every commit that would be sent, with or without the git hooks. It pushes to the branch of the same name, since
 * a branch that was started from `origin/main` may track that.
 */
export async function pushBranch(
  repository: Repository,
  context: Context,
  target: PushTarget,
  commit: string,
): Promise<PushResult> {
  const { git, redactor } = repository;
  const { remote, branch } = target;
  const ref = `refs/heads/${branch}`;
  const words = `${shellWord(remote)} ${shellWord(branch)}`;
  const failed = (output: string): PushResult => ({
    ...target,
    status: 'failed',
    details: redactor.text(output).split(/\r?\n/).filter(Boolean).slice(-20),
    hint: `Mend what git reports, then run: git push ${words}`,
  });
  const fetchFlags = ['--quiet', '--no-tags', '--no-recurse-submodules'];
  const fetched = await git.run(['fetch', ...fetchFlags, '--', remote, ref], { accept: 'any' });
  if (fetched.code !== 0 && !/couldn't find remote ref/i.test(fetched.stderr)) return failed(fetched.stderr);
  if (fetched.code === 0 && (await git.query(['merge-base', '--is-ancestor', 'FETCH_HEAD', commit])) === undefined) {
    const hint = `git pull --no-rebase ${words} && git push ${words}`;
    return { ...target, status: 'remote_moved', details: [], hint };
  }
  const refs = `${ref} ${await git.text(['rev-parse', ref])} ${ref} 0`;
  // Each address is asked what it has: tracking branches may be stale, or be those of an address for fetching only.
  for (const address of await git.lines(['remote', 'get-url', '--push', '--all', '--', remote])) {
    const listed = await git.run(['ls-remote', '--', address], { accept: 'any' });
    if (listed.code !== 0) return failed(listed.stderr);
    const held = listed.stdout.toString().match(/^[0-9a-f]+(?=\t)/gm) ?? [];
    const findings = await inspectPush(repository, context, { remote, refs, held });
    if (findings.length === 0) continue;
    const details = findings.slice(0, 20).map(describeFinding);
    return { ...target, status: 'blocked', details, hint: findings[0]?.advice };
  }
  const tracks = await git.ask(['config', '--get', `branch.${branch}.merge`]);
  const flags = ['--quiet', '--no-follow-tags', '--recurse-submodules=check', ...(tracks ? [] : ['--set-upstream'])];
  const pushed = await git.run(['push', ...flags, '--', remote, `${ref}:${ref}`], { accept: 'any' });
  return pushed.code === 0 ? { ...target, status: 'pushed', details: [] } : failed(`${pushed.stdout}${pushed.stderr}`);
}
