import type { Git } from '../../../git/run-git.ts';
import { isKnown, isPattern, type Word } from '../shell/word.ts';

const ANSWER_WITHIN_MS = 4000;

/** What the remote has under these names at this moment. Undefined if it does not say without a question or a wait. */
async function listRemote(git: Git, remote: string, refs: string[], ssh: string): Promise<string[] | undefined> {
  const env = { GIT_TERMINAL_PROMPT: '0', GCM_INTERACTIVE: 'never', GIT_SSH_COMMAND: `${ssh} -o BatchMode=yes` };
  const { child, ended } = git.start(['ls-remote', '--', remote, ...refs], { env });
  let listed = '';
  child.stdout.on('data', (chunk) => (listed += chunk));
  child.stdin.end();
  const timer = setTimeout(() => {
    child.kill();
    // Its ssh may live on, and would keep these open.
    child.stdout.destroy();
    child.stderr.destroy();
  }, ANSWER_WITHIN_MS);
  const { code } = await ended.finally(() => clearTimeout(timer));
  return code === 0
    ? listed
        .split('\n')
        .filter(Boolean)
        .map((line) => line.split('\t')[0] ?? '')
    : undefined;
}

/** Whether a push could put back these branches or tags of a remote, since local ones hold their commits. */
export async function holdsRemoteRefs(git: Git, remote: Word, names: Word[], sshCommand?: string): Promise<boolean> {
  if (names.length === 0 || ![remote, ...names].every((word) => isKnown(word) && !isPattern(word))) return false;
  const head = await git.query(['symbolic-ref', '-q', `refs/remotes/${remote}/HEAD`]);
  const short = names.map((name) => name.replace(/^(refs\/)?(heads|tags)\//, ''));
  const isDefault = (name: string): boolean =>
    head ? head === `refs/remotes/${remote}/${name}` : /^(main|master|trunk)$/.test(name);
  if (short.some(isDefault) || !(await git.query(['config', '--get', `remote.${remote}.url`]))) return false;
  const holders = ['refs/heads', 'refs/tags', ...(head ? [head] : [])];
  const areHeld = async (commits: string[]): Promise<boolean> => {
    for (const commit of commits)
      if (!(await git.query(['for-each-ref', '--count=1', `--contains=${commit}`, ...holders]))) return false;
    return true;
  };
  const lastSeen: string[] = [];
  for (const name of short) {
    const idOf = (ref: string): Promise<string | undefined> => git.query(['rev-parse', '-q', '--verify', ref]);
    const id = (await idOf(`refs/remotes/${remote}/${name}`)) ?? (await idOf(`refs/tags/${name}`));
    if (!id) return false;
    lastSeen.push(id);
  }
  if (!(await areHeld(lastSeen))) return false;
  // Someone may have pushed since the last fetch.
  const ssh = sshCommand ?? (await git.query(['config', '--get', 'core.sshCommand'])) ?? 'ssh';
  const refs = short.flatMap((name) => [`refs/heads/${name}`, `refs/tags/${name}`]);
  return areHeld((await listRemote(git, remote, refs, ssh)) ?? []);
}
