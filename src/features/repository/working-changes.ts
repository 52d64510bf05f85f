import { type RawPath, splitNul } from '../../platform/text/raw-path.ts';
import { ABSENT, type Version } from './raw-diff.ts';
import type { Repository } from './repository.ts';

/** A path whose working file or index entry differs from HEAD. */
export interface WorkingChange {
  path: RawPath;
  /** Undefined if HEAD does not have it. */
  committed?: Version;
  /** It is gone from the disk, or was taken out of the index and is ignored. */
  deleted: boolean;
  /** It is in neither HEAD nor the index. */
  untracked: boolean;
  /** The index holds all of the change, or a version that is neither HEAD's nor the one on disk. */
  staged?: 'whole' | 'part';
}

const TRACKED = /^1 (\S\S) \S+ (\d+) \d+ \d+ (\S+) \S+ (.*)$/s;
const UNMERGED = /^u \S\S \S+ \d+ (\d+) \d+ (\d+) \S+ (\S+) \S+ (.*)$/s;
const STATUS = ['status', '--porcelain=v2', '-z', '--untracked-files=all', '--no-renames', '--ignore-submodules=dirty'];

/** All that `git add --all` would stage, or that is staged already, in git's order. It changes nothing. */
export async function listWorkingChanges({ git }: Repository): Promise<WorkingChange[]> {
  const changes = new Map<RawPath, WorkingChange>();
  const track = (path: RawPath, mode: string, id: string, deleted: boolean, staged?: WorkingChange['staged']): void => {
    changes.set(path, {
      path,
      committed: mode === ABSENT ? undefined : { mode, id },
      deleted,
      untracked: false,
      staged,
    });
  };
  for (const record of splitNul((await git.run(STATUS)).stdout)) {
    if (record.startsWith('1 ')) {
      const [, status = '', mode = '', id = '', path = ''] = TRACKED.exec(record) ?? [];
      track(
        path,
        mode,
        id,
        status.includes('D'),
        status.startsWith('.') ? undefined : status.endsWith('.') ? 'whole' : 'part',
      );
    } else if (record.startsWith('u ')) {
      const [, mode = '', onDisk = '', id = '', path = ''] = UNMERGED.exec(record) ?? [];
      track(path, mode, id, onDisk === ABSENT);
    } else if (record.startsWith('? ')) {
      // Only a nested repository is listed as a folder.
      const path = record.slice(2).replace(/\/$/, '');
      const committed = changes.get(path)?.committed;
      changes.set(path, { path, committed, deleted: false, untracked: !committed, staged: committed && 'part' });
    }
  }
  return [...changes.values()].filter(({ deleted, committed }) => !deleted || committed);
}
