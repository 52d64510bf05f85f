import { peekGit } from '../../../git/locate.ts';
import { isInside, upwards } from '../../../platform/disk/paths.ts';
import { type GitCall, gitCall } from '../git-call.ts';
import type { PolicyContext, Rule } from '../policy-context.ts';
import type { Call } from '../shell/call.ts';
import { Options } from '../shell/options.ts';
import { realPath, statOf } from '../shell/paths-of.ts';
import { isKnown } from '../shell/word.ts';
import { clawbackWords } from './own-commands.ts';

const RUNS_HOOKS = ['commit', 'push', 'merge', 'pull', 'rebase', 'am', 'cherry-pick', 'revert'];
const VALUED = '-m --message -F --file -C -c -t --author --date --trailer --fixup --squash -o --push-option -X';

function commitOptions({ subcommand, args }: GitCall): Options {
  // What is joined to these letters is their value, as in `-uno`.
  const words = args.filter((word) => !/^-[uS]./.test(word));
  return new Options(words, subcommand === 'commit' ? VALUED.replace(' -o ', ' ') : VALUED);
}

function skipsHooks(git: GitCall, { env }: Call): boolean {
  if (git.subcommand === 'config') {
    const options = new Options(git.args, '-f --file');
    const [key = '', value] = options.operands.filter((word) => word !== 'set');
    return key.toLowerCase() === 'core.hookspath' && (value === '' || value === '/dev/null');
  }
  if (!RUNS_HOOKS.includes(git.subcommand)) return false;
  const options = commitOptions(git);
  if (options.has('--dry-run -h --help')) return false;
  return (
    options.has('--no-verify --no-verif --no-veri') ||
    (git.subcommand === 'commit' && options.has('-n')) ||
    env.HUSKY === '0' ||
    env.LEFTHOOK === '0' ||
    [...git.config, env.GIT_CONFIG_KEY_0 ?? ''].some((setting) => /^core\.hookspath\b/i.test(setting))
  );
}

export const noVerify: Rule = (call) => {
  const git = gitCall(call);
  if (!git || !skipsHooks(git, call)) return undefined;
  return {
    rule: 'no-verify',
    why: 'This skips the git hooks that keep secrets out of history, and a secret that was pushed cannot be taken back.',
    safeWay: 'Run it with the hooks on, and mend what they report.',
  };
};

/** The project's own rules do not reach a repository that is known to lie elsewhere. */
function inProject(call: Call, { project }: PolicyContext): boolean {
  const folder = gitCall(call)?.folder ?? call.cwd;
  return !call.remote && project !== undefined && (!isKnown(folder) || isInside(project.root, realPath(folder)));
}

function commits(call: Call): boolean {
  const git = gitCall(call);
  if (git) return git.subcommand === 'commit' && !commitOptions(git).has('--dry-run -h --help');
  return ['commit', 'checkpoint', 'rollback', 'heartbeat'].includes(clawbackWords(call)?.[0] ?? '');
}

export const subagentCommit: Rule = (call, policy) => {
  if (!policy.subagent || !policy.settings.commit.main_session_only) return undefined;
  if (!commits(call) || !inProject(call, policy)) return undefined;
  return {
    rule: 'subagent-commit',
    why: 'In this project only the main session commits (commit.main_session_only).',
    safeWay: 'Leave your changes in the files, and tell the main session which ones they are.',
  };
};

function addsRemote(call: Call): boolean {
  const git = gitCall(call);
  const [first, second] = new Options(git?.args ?? call.args).operands;
  if (call.name === 'gh') return first === 'repo' && second === 'create' && new Options(call.args).has('--source -s');
  if (git?.subcommand === 'remote') return first === 'add' || first === 'set-url';
  if (git?.subcommand !== 'config') return false;
  const [key = '', value] = new Options(git.args).operands.filter((word) => word !== 'set');
  return /^remote\..+\.(push)?url$/i.test(key) && value !== undefined;
}

async function isKeptLocal(call: Call, { context, project }: PolicyContext): Promise<boolean> {
  const folder = gitCall(call)?.folder ?? call.cwd;
  const start = isKnown(folder) ? realPath(folder) : project?.root;
  if (call.remote || start === undefined) return false;
  const [{ repositoryAt }, { isLocalOnly }] = await Promise.all([
    import('../../repository/repository.ts'),
    import('../../guard/local-only.ts'),
  ]);
  // A folder that is not there yet is about to become a repository of its own.
  const root = statOf(start) ? [...upwards(start)].find(peekGit) : undefined;
  const repository = root === undefined ? undefined : repositoryAt(root, context.env);
  return repository !== undefined && isLocalOnly(repository, context);
}

export const addRemote: Rule = async (call, policy) => {
  if (!addsRemote(call) || !(await isKeptLocal(call, policy))) return undefined;
  return {
    rule: 'add-remote',
    why: 'This repository is local_only: what it holds must not leave this machine.',
    safeWay: 'Keep committing here. To publish a part of it, copy that part into a repository of its own.',
  };
};
