import type { RawPath } from '../platform/text/raw-path.ts';
import type { Git } from './run-git.ts';

export interface Stash {
  id: string;
  message: RawPath;
  /** Seconds since 1970, and the zone, as git writes them. */
  date: string;
}

export interface Refs {
  /** Each ref's object id, or `ref: TARGET` for a symbolic one. `HEAD` is among them; the stash is not. */
  refs: Record<RawPath, string>;
  /** Newest first. */
  stashes: Stash[];
}

export const SYMBOLIC = 'ref: ';

/** Files in the git directory everywhere but in a reftable repository, which keeps them as refs. */
const ROOT_REFS = ['CHERRY_PICK_HEAD', 'REVERT_HEAD', 'REBASE_HEAD', 'AUTO_MERGE', 'MERGE_AUTOSTASH', 'BISECT_HEAD'];

async function rawLines(git: Git, args: string[], input?: string): Promise<RawPath[] | undefined> {
  const { code, stdout } = await git.run(args, { input, accept: 'any' });
  return code === 0 ? stdout.toString('latin1').split('\n').slice(0, -1) : undefined;
}

/** An object id, or `ref: TARGET`. */
export async function readHead(git: Git): Promise<string | undefined> {
  const { code, stdout } = await git.run(['symbolic-ref', '-q', 'HEAD'], { accept: 'any' });
  if (code === 0) return SYMBOLIC + stdout.toString('latin1').replace(/\n$/, '');
  // Only this status means that HEAD is detached.
  return code === 1 ? git.query(['rev-parse', '-q', '--verify', 'HEAD']) : undefined;
}

export async function readStashes(git: Git): Promise<Stash[] | undefined> {
  const lines = await rawLines(git, ['log', '-g', '--date=raw', '--format=%H%x00%gD%x00%gs', 'refs/stash', '--']);
  return lines?.map((line) => {
    const [id = '', selector = '', message = ''] = line.split('\0');
    return { id, message, date: /\{(.*)\}$/.exec(selector)?.[1] ?? '' };
  });
}

async function readRefsOnce(git: Git, reftable: boolean): Promise<Refs & { broken: boolean }> {
  const [head, listed, rootIds] = await Promise.all([
    readHead(git),
    git.run(['for-each-ref', '--format=%(refname) %(objectname) %(symref)'], { accept: 'any' }),
    reftable ? rawLines(git, ['cat-file', '--batch-check=%(objectname)'], `${ROOT_REFS.join('\n')}\n`) : [],
  ]);
  const refs: Refs['refs'] = head ? { HEAD: head } : {};
  for (const line of listed.stdout.toString('latin1').split('\n').slice(0, -1)) {
    const [name = '', id = '', target] = line.split(' ');
    refs[name] = target ? SYMBOLIC + target : id;
  }
  for (const [position, id] of (rootIds ?? []).entries()) if (!id.includes(' ')) refs[ROOT_REFS[position] ?? ''] = id;
  const stashes = refs['refs/stash'] ? await readStashes(git) : [];
  delete refs['refs/stash'];
  // Git leaves a remote's HEAD dangling by itself, when it prunes the branch that this names.
  const lostRef = /ignoring broken ref (?!refs\/remotes\/.*\/HEAD$)/m.test(listed.stderr);
  return { refs, stashes: stashes ?? [], broken: !head || listed.code !== 0 || lostRef || !stashes || !rootIds };
}

/** As many as git can read. `broken` says that there are more. */
export async function readRefs(git: Git, reftable: boolean): Promise<Refs & { broken: boolean }> {
  const first = await readRefsOnce(git, reftable);
  // A restore replaces a broken repository, so one failed call must not be enough to call it that.
  return first.broken ? readRefsOnce(git, reftable) : first;
}

/** The ref that HEAD points at, unless it is detached. */
export function headRef({ refs }: Refs): RawPath | undefined {
  return refs.HEAD?.startsWith(SYMBOLIC) ? refs.HEAD.slice(SYMBOLIC.length) : undefined;
}

export function branchOf(state: Refs): RawPath | undefined {
  return headRef(state)?.replace(/^refs\/heads\//, '');
}

/** Undefined on a branch with no commit yet. */
export function headCommit(state: Refs): string | undefined {
  return state.refs[headRef(state) ?? 'HEAD'];
}

/** Every object that a ref or a stash names. */
export function tipsOf({ refs, stashes }: Refs): string[] {
  const ids = [...Object.values(refs), ...stashes.map(({ id }) => id)];
  return [...new Set(ids.filter((id) => !id.startsWith(SYMBOLIC)))];
}
