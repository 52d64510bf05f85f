import { type GitCall, gitCall } from '../git-call.ts';
import type { PolicyContext, Rule, Violation } from '../policy-context.ts';
import { Options } from '../shell/options.ts';
import { asText, isKnown } from '../shell/word.ts';
import { gitFor } from './git-for.ts';
import { holdsRemoteRefs } from './held-refs.ts';

const FORCE: Violation = {
  rule: 'force-push',
  why: 'A force push overwrites commits on the remote, and no snapshot can return those.',
  safeWay: 'Pull and push again, or add a `git revert`. On a branch of your own, use `git push --force-with-lease`.',
};

const DELETE: Violation = {
  rule: 'delete-push',
  why: "This deletes the remote's default branch, or a branch or tag whose commits no local one holds, and no snapshot can return it.",
  safeWay: 'Fetch it into a local branch first, or leave it there and tell the user that it can go.',
};

const short = (ref: string): string => ref.replace(/^(refs\/)?heads\//, '');

/** The default branch of the remote, if the push would write to it. */
async function defaultBranchHit(call: GitCall, options: Options, policy: PolicyContext): Promise<string | undefined> {
  const git = await gitFor(call, policy);
  const [named, ...refspecs] = options.operands;
  const [ref, config] = await Promise.all([
    git?.query(['symbolic-ref', '-q', 'HEAD']),
    git?.query(['config', '--get-regexp', '^(push\\.default|branch\\..*\\.(merge|remote))$']),
  ]);
  const setting = (key: string): string | undefined =>
    config
      ?.split('\n')
      .findLast((line) => line.startsWith(`${key} `))
      ?.slice(key.length + 1);
  const current = short(ref ?? '');
  const remote = named ?? setting(`branch.${current}.remote`) ?? 'origin';
  const head = await git?.query(['symbolic-ref', '-q', `refs/remotes/${remote}/HEAD`]);
  const defaults = head ? [head.slice(`refs/remotes/${remote}/`.length)] : ['main', 'master', 'trunk'];
  const mode = setting('push.default');
  const all = options.has('--all --branches') || (refspecs.length === 0 && mode === 'matching');
  if (all || refspecs.some((refspec) => refspec === ':' || asText(refspec).includes('*'))) return defaults[0];
  const implied = mode === 'upstream' ? (setting(`branch.${current}.merge`) ?? current) : current;
  const destinations = (refspecs.length > 0 ? refspecs : [implied])
    .map((refspec) => short(refspec.replace(/^.*:/s, '')))
    .map((name) => (name === 'HEAD' || name === '@' || !isKnown(name) ? current : name));
  return destinations.find((name) => defaults.includes(name));
}

export const push: Rule = async (call, policy) => {
  const git = gitCall(call);
  if (git?.subcommand !== 'push') return undefined;
  const options = new Options(git.args, '-o --push-option --repo --receive-pack --exec');
  if (options.has('-n --dry-run -h --help')) return undefined;
  const refspecs = options.operands.slice(1);
  if (options.has('--mirror')) {
    return {
      rule: 'mirror-push',
      why: 'A mirror push overwrites or deletes every branch and tag of the remote that differs from this repository.',
      safeWay: 'Use `git push --all` and `git push --tags`, which only add.',
    };
  }
  if (options.has('-d --delete --prune') || refspecs.some((refspec) => /^\+?:./.test(refspec))) {
    const deleted = refspecs.flatMap((refspec) =>
      options.has('-d --delete') ? refspec : (/^\+?:(.+)/.exec(refspec)?.[1] ?? []),
    );
    const repository = call.remote || options.has('--prune') ? undefined : await gitFor(git, policy);
    const { GIT_SSH_COMMAND: ssh } = policy.context.env;
    if (!repository || !(await holdsRemoteRefs(repository, options.operands[0] ?? '', deleted, ssh))) return DELETE;
  }
  if (options.has('-f --force') || refspecs.some((refspec) => refspec.startsWith('+'))) return FORCE;
  if (!options.has('--force-with-lease')) return undefined;
  const branch = await defaultBranchHit(git, options, policy);
  if (!branch) return undefined;
  return {
    rule: 'force-push',
    why: `This overwrites commits on the remote's default branch, ${branch}, and no snapshot can return those.`,
    safeWay: 'Add a `git revert` and push that, or push to another branch.',
  };
};
