import { createHash } from 'node:crypto';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { readHunks } from '../decompose/read-hunks.ts';
import { type DiffEntry, diffTrees } from '../repository/raw-diff.ts';
import type { Repository } from '../repository/repository.ts';
import { type Base, branchTip, findBase, originTip } from '../repository/resolve-base.ts';

/** `ancestor` also stands for a branch with no commit of its own. */
export type MergedBy = 'ancestor' | 'rebase' | 'squash';

const MAX_SQUASH_CANDIDATES = 100;

/** Under the branch's own section, git renames and deletes it with the branch. */
export const baseKey = (branch: string): string => `branch.${branch}.clawbackBase`;

/** The branch that this one was made from, if that is known and still there; else the default base. */
export async function baseOf(main: Repository, branch: string | undefined): Promise<Base | undefined> {
  const recorded = branch && (await main.git.query(['config', baseKey(branch)]));
  return (recorded && (await findBase(main, recorded))) || findBase(main);
}

/** The same for the same change, on whichever lines it lands. Unlike a patch id, it sees white space and binaries. */
async function fingerprint(main: Repository, from: string, to: string): Promise<string> {
  const hash = createHash('sha256');
  for (const { id, type, file } of await readHunks(main, from, to))
    hash.update(`${id} ${type === 'add' ? file.after.mode + file.after.id : ''}\n`);
  return hash.digest('hex');
}

async function isSquashed(main: Repository, fork: string, tip: string, into: string): Promise<boolean> {
  const changes = await diffTrees(main, fork, tip);
  if (!changes[0]) return false;
  const differing = new Set((await diffTrees(main, tip, into)).map(({ path }) => path));
  if (changes.every(({ path }) => !differing.has(path))) return true;
  // The base has changed these files since, so look for the commit that took the branch in.
  const range = ['--no-merges', '--reverse', `${fork}..${into}`, '--', `:(top,literal)${fromRaw(changes[0].path)}`];
  const names = (entries: DiffEntry[]): string => entries.map(({ path }) => path).join('\0');
  for (const commit of (await main.git.lines(['rev-list', '--min-parents=1', ...range])).slice(
    0,
    MAX_SQUASH_CANDIDATES,
  )) {
    if (names(await diffTrees(main, `${commit}^`, commit)) !== names(changes)) continue;
    if ((await fingerprint(main, `${commit}^`, commit)) === (await fingerprint(main, fork, tip))) return true;
  }
  return false;
}

/** Git pairs commits by patch id, which cannot see a later change of indentation, so each pair is compared again. */
async function isRebased(main: Repository, tip: string, into: string): Promise<boolean> {
  const marked = (side: string): Promise<string[]> =>
    main.git.lines(['rev-list', '--cherry-mark', '--min-parents=1', side, `${into}...${tip}`]);
  const fingerprintOf = (line: string): Promise<string> => fingerprint(main, `${line.slice(1)}^`, line.slice(1));
  const isPaired = (line: string): boolean => line.startsWith('=');
  // Merge commits have no patch to compare, so they are never paired.
  const own = await marked('--right-only');
  if (own.length === 0 || !own.every(isPaired)) return false;
  const taken = new Set<string>();
  for (const line of (await marked('--left-only')).filter(isPaired)) taken.add(await fingerprintOf(line));
  for (const line of own) if (!taken.has(await fingerprintOf(line))) return false;
  return true;
}

async function mergedInto(main: Repository, tip: string, into: string): Promise<MergedBy | undefined> {
  const fork = await main.git.query(['merge-base', tip, into]);
  if (fork === tip) return 'ancestor';
  if (!fork) return undefined;
  if (await isRebased(main, tip, into)) return 'rebase';
  return (await isSquashed(main, fork, tip, into)) ? 'squash' : undefined;
}

/** How a commit's work got into its base or into the default one, here or on `origin`. Undefined if it has not. */
export async function findMerge(main: Repository, tip: string, base: Base | undefined): Promise<MergedBy | undefined> {
  const targets = new Set<string | undefined>();
  for (const each of [base, await findBase(main)]) {
    if (each)
      targets
        .add(each.commit)
        .add(await branchTip(main, each.name))
        .add(await originTip(main, each.name));
  }
  for (const target of targets) {
    const how = target && (await mergedInto(main, tip, target));
    if (how) return how;
  }
  return undefined;
}
