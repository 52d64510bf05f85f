import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { readIfPresent } from '../../platform/disk/read.ts';
import { isOpsState } from '../ops-state/repository/rules.ts';
import {
  ABSENT,
  type DiffEntry,
  diffIndex,
  diffIndexArgs,
  emptyTree,
  GITLINK,
  parseRawDiff,
} from '../repository/raw-diff.ts';
import { commitNamed, type Repository } from '../repository/repository.ts';
import { withBlobs } from './blob-reader.ts';
import { type Finding, RESTORED_COMMIT_VARIABLE } from './change.ts';
import { guardSettings } from './guard-settings.ts';
import { allowances, distinct, inspectChanges } from './inspect.ts';
import { inspectOpsStateChanges, inspectOpsStateRemotes } from './inspect-ops-state.ts';
import { findMassDeletion } from './mass-deletion.ts';
import { storedChanges } from './stored-changes.ts';

/** Commits besides HEAD whose content is in the repository already: those being merged, or being rolled back to. */
function otherSources({ gitDir }: Repository, { env }: Context): string[] {
  const merged = readIfPresent(path.join(gitDir, 'MERGE_HEAD'))?.toString().split('\n') ?? [];
  return [...merged, env[RESTORED_COMMIT_VARIABLE] ?? ''].filter((id) => /^[0-9a-f]{4,64}$/.test(id));
}

/** Asks whether there is a HEAD only if the diff fails, which saves every other commit a process. */
async function diffFromHead(repository: Repository): Promise<DiffEntry[]> {
  const output = repository.git.glance(diffIndexArgs('HEAD'), Infinity);
  if (output) return parseRawDiff(output);
  return diffIndex(repository, (await commitNamed(repository, 'HEAD')) ? 'HEAD' : emptyTree(repository));
}

async function withoutWhatIsIn(repository: Repository, commit: string, entries: DiffEntry[]): Promise<DiffEntry[]> {
  const differing = new Map((await diffIndex(repository, commit)).map(({ path, before }) => [path, before]));
  return entries.flatMap((entry) => {
    const theirs = differing.get(entry.path);
    return theirs ? [{ ...entry, before: [...entry.before, ...theirs] }] : [];
  });
}

/**
 * What the guard objects to in the commit that the index would make. With `all`, every file in the index counts as
 * new. It reads staged blobs, never a working file, and changes nothing.
 */
export async function inspectStaged(
  repository: Repository,
  context: Context,
  { all = false } = {},
): Promise<Finding[]> {
  const [staged, settings] = await Promise.all([
    all ? diffIndex(repository, emptyTree(repository)) : diffFromHead(repository),
    guardSettings(repository, context),
  ]);
  let entries = staged;
  for (const commit of all ? [] : otherSources(repository, context)) {
    entries = await withoutWhatIsIn(repository, commit, entries);
  }
  const isMarked = isOpsState(repository.root);
  const inspect = isMarked ? inspectOpsStateChanges : inspectChanges;
  const found = await withBlobs(repository.git, (blobs) => {
    blobs.readAhead(entries.flatMap(({ after }) => (after.mode === ABSENT || after.mode === GITLINK ? [] : after.id)));
    return inspect(storedChanges(entries, blobs), settings);
  });
  const findings = [...(isMarked ? await inspectOpsStateRemotes(repository) : []), ...distinct(found.values())];
  if (!entries.some(({ after }) => after.mode === ABSENT)) return findings;
  const deletion = await findMassDeletion(repository, entries);
  return deletion && !(await allowances(settings))(deletion) ? [deletion, ...findings] : findings;
}
