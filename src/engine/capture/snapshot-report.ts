import { formatBytes, plural, shellWord } from '../../platform/text/format.ts';
import { namesDatabase } from '../../sources/databases/scope.ts';
import type { Project } from '../../store/project.ts';
import { namesState } from './scope.ts';
import type { TakenSnapshot } from './take-snapshot.ts';

/** What `--json` prints for a new snapshot or state checkpoint, with its keys in snake case: schemas/snapshot.schema.json. */
export interface SnapshotReport {
  checkpointCreated: boolean;
  checkpoint: {
    id: string;
    type: 'git_stash' | 'file_backup' | 'state_snapshot' | 'database_savepoint';
    createdAt: string;
    scope: { files: string[]; stateKeys: string[] };
    restoreCommand: string;
    /** A time, or `never`. */
    expiry: string;
  };
  preMutationState: { hash: string; summary: string };
  nextSafeActions: string[];
  /** The share of the files in scope that were captured and checked. */
  confidence: number;
  evidenceAnchors: string[];
  assumptions: string[];
}

const isKey = (pattern: string): boolean => namesDatabase(pattern) || namesState(pattern);

function typeOf(scope: string[] | undefined): SnapshotReport['checkpoint']['type'] {
  if (!scope?.every(isKey)) return 'file_backup';
  return scope.every(namesDatabase) ? 'database_savepoint' : 'state_snapshot';
}

export function snapshotReport(
  { root, store }: Project,
  { record, hasGit, missed, leftOut }: TakenSnapshot,
): SnapshotReport {
  const { id, files, scope } = record;
  const withGit = hasGit && !scope;
  const clawback = `clawback -C ${shellWord(root)}`;
  const where = record.branch && !scope ? `, on ${record.branch}` : '';
  return {
    checkpointCreated: true,
    checkpoint: {
      id,
      type: withGit ? 'git_stash' : typeOf(scope),
      createdAt: record.at,
      scope: {
        files: scope?.filter((each) => !isKey(each)) ?? ['.'],
        stateKeys: scope?.filter(isKey) ?? [],
      },
      restoreCommand: `${clawback} restore ${id}${withGit ? ' --git' : ''}`,
      expiry: record.expires ?? 'never',
    },
    preMutationState: {
      hash: record.hash,
      summary: `${plural(files, 'file')}, ${formatBytes(record.bytes)}${where}: ${record.reason}`,
    },
    nextSafeActions: [
      scope ? `Change what is in scope: ${scope.join(', ')}` : `Change files in ${root}`,
      `See what has changed: ${clawback} diff ${id}`,
      `Check the snapshot: ${clawback} verify ${id}`,
    ],
    confidence: missed === 0 ? 1 : files / (files + missed),
    evidenceAnchors: [
      id,
      `store:${store.dir}`,
      `commit:${record.commit}`,
      ...(record.head ? [`head:${record.head}`] : []),
    ],
    assumptions: [
      'Ignored files that can be rebuilt, such as dependencies and build output, are not needed back',
      'Nothing outside the project, such as a remote or a database on another machine, is changed',
      ...leftOut.map(({ path, why }) => `${path} is not captured: ${why}`),
    ],
  };
}
