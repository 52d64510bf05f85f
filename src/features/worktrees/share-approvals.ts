import fs from 'node:fs';
import path from 'node:path';
import { type Approvals, readApprovals } from '../../settings/approvals.ts';
import { inspectSettings } from '../../settings/load-settings.ts';
import { approvalsFile, approvedCopiesFolder } from '../../settings/places.ts';
import { writeState } from '../../settings/state-file.ts';
import { hookFiles } from '../../settings/trusted-files/definition-files.ts';
import { openProject, type Project } from '../../store/project.ts';

const only = <Value>(table: Record<string, Value>, keep: (key: string) => boolean): Record<string, Value> =>
  Object.fromEntries(Object.entries(table).filter(([key]) => keep(key)));

/**
 * Spares a person from trusting the same settings again in each new worktree. Approvals are of values and of contents,
 * so whatever differs on the new branch still waits for its own.
 */
export async function shareApprovals({ context, settingsDir }: Project, root: string): Promise<void> {
  if (!fs.existsSync(approvalsFile(settingsDir))) return;
  const approved = readApprovals(settingsDir);
  const { project: asked } = await inspectSettings({ home: context.home, root });
  const shared: Approvals = {
    settings: only(approved.settings, (key) => key in asked),
    chosen: approved.chosen,
    files: {},
  };
  // A worktree looks up its main checkout's hooks itself. A copy would miss the uncommitted ones, and each later change.
  for (const [kind, digests] of Object.entries(approved.files).filter(([id]) => id !== hookFiles.id))
    shared.files[kind] = only(digests, (file) => fs.existsSync(path.resolve(root, file)));
  const worktree = await openProject({ ...context, cwd: root, warn: () => {} });
  await worktree.store.ensure();
  const copies = approvedCopiesFolder(settingsDir);
  if (fs.existsSync(copies)) fs.cpSync(copies, approvedCopiesFolder(worktree.settingsDir), { recursive: true });
  await writeState(approvalsFile(worktree.settingsDir), shared);
}
