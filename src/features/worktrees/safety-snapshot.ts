import { capture } from '../../engine/capture/capture.ts';
import { takeSnapshot } from '../../engine/capture/take-snapshot.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import { fromRaw, isWithin, type RawPath, splitNul, toRaw } from '../../platform/text/raw-path.ts';
import { describeSkip, type SkippedEntry } from '../../store/entry.ts';
import { ownRepository } from '../../store/manifest.ts';
import { openProject } from '../../store/project.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import { findDamage } from '../../store/snapshot-damage.ts';
import { foundOnlyIn } from './only-here.ts';
import type { Worktree } from './registry.ts';
import type { Workspace } from './workspace.ts';

const NAMES_SHOWN = 30;

/** Tracked files whose bytes are in HEAD. One marked `assume-unchanged` or `skip-worktree` may differ unseen. */
async function committedFiles({ repository }: Worktree, dirty: string[] | null): Promise<Set<RawPath>> {
  const changed = new Set(dirty);
  const entries = dirty ? splitNul((await repository.git.run(['ls-files', '-v', '-z'])).stdout) : [];
  return new Set(
    entries.flatMap((entry) => (entry.startsWith('H ') && !changed.has(fromRaw(entry.slice(2))) ? entry.slice(2) : [])),
  );
}

/** What would go with the worktree, and is neither in the snapshot nor anywhere else. */
async function notHeld(
  workspace: Workspace,
  worktree: Worktree,
  dirty: string[] | null,
  snapshot: Snapshot,
): Promise<string[]> {
  const committed = await committedFiles(worktree, dirty);
  const isLost = (at: RawPath, { reason, folder }: SkippedEntry): boolean => {
    if (reason === 'rebuildable' || reason === 'special' || (!folder && committed.has(at))) return false;
    if (reason === 'worktree' || at.startsWith('/') || dirty?.some((name) => isWithin(at, toRaw(name)))) return true;
    return foundOnlyIn(workspace, worktree.path, at).some((file) => !committed.has(file));
  };
  const goes = (dir: RawPath): boolean => !dir.startsWith('/') || isWithin(toRaw(worktree.repository.gitDir), dir);
  const lost: string[] = [];
  for (const top of ['', ...[...snapshot.git.keys()].filter(goes)]) {
    for await (const [at, entry] of snapshot.walk(top))
      if (entry.kind === 'skipped' && isLost(at, entry)) lost.push(`${fromRaw(at)} (${describeSkip(entry)})`);
  }
  const unread = snapshot.manifest.repositories.filter(({ dir, damaged }) => damaged && goes(dir));
  const hasHead = !worktree.head || (await snapshot.store.git.query(['cat-file', '-e', worktree.head])) !== undefined;
  return [
    ...lost,
    ...unread.map(({ dir }) => `${fromRaw(dir)} (git cannot read all of it)`),
    ...(hasHead && ownRepository(snapshot.manifest) ? [] : ['its commits']),
    ...(await findDamage(snapshot.store, snapshot)).map((name) => `${name} (cannot be read back)`),
  ];
}

/** Snapshots a worktree into its own store, and runs `remove` only if the snapshot holds all that would go. */
export async function withSafetySnapshot(
  workspace: Workspace,
  worktree: Worktree,
  { name, dirty }: { name: string; dirty: string[] | null },
  remove: () => Promise<void>,
): Promise<string> {
  const project = await openProject({ ...workspace.context, cwd: worktree.path });
  if (project.root !== worktree.path)
    throw new ClawbackError('refused', `${worktree.path} cannot be a project, so no snapshot can hold it`, {
      hint: 'Remove it by hand.',
    });
  const { store } = project;
  const { record } = await takeSnapshot(project, {
    kind: 'safety',
    command: 'worktree',
    reason: `before worktree remove ${name}`,
  });
  const snapshot = await openSnapshot(store, record);
  const lost = await notHeld(workspace, worktree, dirty, snapshot);
  if (lost.length > 0) {
    throw new ClawbackError(
      'refused',
      `Worktree ${name} was not removed: no snapshot can hold ${plural(lost.length, 'thing')} in it`,
      {
        details: lost.slice(0, NAMES_SHOWN),
        hint: 'Move or delete these yourself, then run the command again.',
      },
    );
  }
  // Under the lock, no hook can record the folder half deleted.
  await store.withLock(async (writer) => {
    const now = await capture(project, writer);
    if (
      JSON.stringify([now.root?.id, now.root?.records]) !== JSON.stringify([snapshot.root?.id, snapshot.root?.records])
    ) {
      throw new ClawbackError('busy', `Worktree ${name} was not removed: something is still writing to it`, {
        hint: 'Stop that program, then run the command again.',
      });
    }
    await remove();
  });
  return record.id;
}
