import fs from 'node:fs';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { errorCode, isMissing } from '../../platform/errors/system-error.ts';
import { fromRaw, joinNul, joinRaw, onDisk, type RawPath, splitNul, toRaw } from '../../platform/text/raw-path.ts';
import { isOpsState } from '../ops-state/repository/rules.ts';
import type { Repository } from '../repository/repository.ts';
import type { WorkingChange } from '../repository/working-changes.ts';
import { withBlobs } from './blob-reader.ts';
import { type Change, type Finding, type InspectedContent, SNIFF_BYTES } from './change.ts';
import { distinct, type GuardSettings, inspectChanges } from './inspect.ts';
import { inspectOpsStateChanges } from './inspect-ops-state.ts';
import { readersOf } from './stored-changes.ts';
import { unmeantFinder } from './unmeant.ts';

export interface WorkingVerdict {
  accepted: WorkingChange[];
  /** Why the others stay out. The rule `unreadable` is a failure; the rest are policy. */
  leftOut: Finding[];
  /** Whether an accepted file has been written since it was inspected. */
  hasChangedSince(path: RawPath): boolean;
}

const signature = (stat: fs.Stats | undefined): string => [stat?.ino, stat?.size, stat?.mtimeMs, stat?.ctimeMs].join();

function readFile(file: fs.PathLike, limit: number): InspectedContent {
  const descriptor = fs.openSync(file, 'r');
  try {
    const { size } = fs.fstatSync(descriptor);
    if (size <= limit) return { size, bytes: fs.readFileSync(descriptor) };
    const bytes = Buffer.alloc(SNIFF_BYTES);
    return { size, bytes: bytes.subarray(0, fs.readSync(descriptor, bytes)) };
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Of these paths, those that Git LFS replaces with a small pointer when they are staged. */
async function keptByLfs({ git }: Repository, paths: RawPath[]): Promise<Set<RawPath>> {
  if (paths.length === 0 || !(await git.query(['config', '--get-regexp', '^filter\\.lfs\\.']))) return new Set();
  const fields = splitNul((await git.run(['check-attr', '-z', '--stdin', 'filter'], { input: joinNul(paths) })).stdout);
  return new Set(fields.filter((_, index) => index % 3 === 0 && fields[index + 2] === 'lfs'));
}

/** Asks the guard about working files, before any of them is hashed into the repository. It changes nothing. */
export async function inspectWorking(
  repository: Repository,
  working: WorkingChange[],
  settings: GuardSettings,
): Promise<WorkingVerdict> {
  const located = (raw: RawPath): string | Buffer => onDisk(joinRaw(toRaw(repository.root), raw));
  const signatures = new Map<RawPath, string>();
  const objections = new Map<RawPath, Finding[]>();
  const unreadable = (raw: RawPath, error: unknown): void => {
    if (isMissing(error)) return;
    const message = `it cannot be read (${errorCode(error)})`;
    objections.set(raw, [{ rule: 'unreadable', path: fromRaw(raw), message, advice: 'Check its permissions' }]);
  };
  const onDiskNow = (raw: RawPath): Change['after'] => {
    let stat: fs.Stats | undefined;
    try {
      stat = lstatIfPresent(located(raw));
      signatures.set(raw, signature(stat));
    } catch (error) {
      unreadable(raw, error);
    }
    if (stat && !stat.isFile() && !stat.isDirectory() && !stat.isSymbolicLink()) {
      const message = 'a pipe, a socket or a device';
      objections.set(raw, [{ rule: 'special-file', path: fromRaw(raw), message, advice: 'Git cannot hold it' }]);
      return undefined;
    }
    const read = async (limit: number): Promise<InspectedContent> => {
      try {
        return readFile(located(raw), limit);
      } catch (error) {
        unreadable(raw, error);
        return { size: 0, bytes: Buffer.alloc(0) };
      }
    };
    return stat && { kind: stat.isFile() ? 'file' : stat.isDirectory() ? 'repository' : 'symlink', read };
  };

  await withBlobs(repository.git, async (blobs) => {
    const changes = working.map(
      ({ path, committed, deleted, untracked }): Change => ({
        path,
        untracked,
        before: readersOf(committed ? [committed] : [], blobs),
        after: deleted ? undefined : onDiskNow(path),
      }),
    );
    const inspect = isOpsState(repository.root) ? inspectOpsStateChanges : inspectChanges;
    const found = [...(await inspect(changes, settings))];
    const large = found.filter(([, [first]]) => first?.rule.startsWith('large-')).map(([change]) => change.path);
    const pointers = await keptByLfs(repository, large);
    for (const [change, findings] of found) if (!pointers.has(change.path)) objections.set(change.path, findings);
    const findUnmeant = unmeantFinder(repository);
    for (const [position, change] of working.entries()) {
      const finding = !objections.has(change.path) && (await findUnmeant(change, changes[position]?.after));
      if (finding) objections.set(change.path, [finding]);
    }
  });
  return {
    accepted: working.filter((change) => !objections.has(change.path)),
    leftOut: distinct(objections.values()),
    hasChangedSince: (raw) => signatures.has(raw) && signatures.get(raw) !== signature(lstatIfPresent(located(raw))),
  };
}
