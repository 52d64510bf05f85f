import { diffFiles } from '../../sources/files/diff-files.ts';
import { selectPaths } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import type { OperationRecord, SnapshotRecord } from '../../store/records.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import { isFileChange, patchesOf } from './compare.ts';
import type { FilePatch } from './file-patch.ts';

const FILES_READ = 30;

export interface RestoreChoice {
  record: SnapshotRecord;
  /** The prompt of the turn that led to it or, failing that, of the one that followed. */
  prompt?: string;
}

/** The snapshots to choose from, newest first. */
export function restoreChoices({ store }: Project): RestoreChoice[] {
  const calls = [...store.timeline.operations()].filter(({ turn }) => turn?.text);
  const prompts = new Map<string | undefined, OperationRecord['turn']>();
  for (const side of ['before', 'after'] as const) for (const call of calls) prompts.set(call[side], call.turn);
  return [...store.timeline.listed()].map((record) => ({
    record,
    prompt: prompts.get(record.id)?.text,
  }));
}

/** How the project would have to change to be as a snapshot has it: the number of files, and the first patches. */
export async function previewRestore(
  now: Snapshot,
  record: SnapshotRecord,
): Promise<{ files: number; patches: FilePatch[] }> {
  const target = await openSnapshot(now.store, record);
  const scope = await selectPaths(record.scope ?? ['.'], [target]);
  const changes = (await diffFiles(now, target)).filter((change) => isFileChange(change) && scope.has(change.path));
  const patches: FilePatch[] = [];
  for await (const patch of patchesOf(changes.slice(0, FILES_READ), now.store)) patches.push(patch);
  return { files: changes.length, patches };
}
