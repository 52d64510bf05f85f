import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../../../platform/disk/paths.ts';
import { withinTime } from '../../../platform/runtime/within-time.ts';
import { findProject } from '../../../store/find-project.ts';
import { openProject } from '../../../store/project.ts';
import type { SnapshotRecord } from '../../../store/records.ts';
import type { PolicyContext } from '../policy-context.ts';
import { statOf } from '../shell/paths-of.ts';

/** The host must still get the verdict. A snapshot that takes longer counts as failed. */
const SNAPSHOT_WAIT_MS = 20_000;

const known = new WeakMap<object, Map<string, PolicyContext>>();

/** The context of the nearest other project around a path that the hook has saved for this call. */
export function savedContextAt(target: string, { context, others = [] }: PolicyContext): PolicyContext | undefined {
  const around = others.filter(({ project }) => isInside(project.root, target));
  const [nearest] = around.sort((a, b) => b.project.root.length - a.project.root.length);
  if (!nearest) return undefined;
  const { project, snapshot } = nearest;
  return { context, settings: project.settings, project, snapshot: async () => snapshot };
}

/**
 * The context of the repository, linked worktree or other project that holds a path. If the hook has not saved it,
 * this takes a snapshot when asked: that spares a denial.
 */
export async function policyContextAt(target: string, policy: PolicyContext): Promise<PolicyContext | undefined> {
  const context = { ...policy.context, cwd: statOf(target)?.isDirectory() ? target : path.dirname(target) };
  const found = findProject(context, 'read');
  if (!found || found.root === policy.project?.root) return undefined;
  const saved = savedContextAt(target, policy);
  if (saved?.project?.root === found.root) return saved;
  if (!found.store && !fs.existsSync(path.join(found.root, '.git'))) return undefined;
  const others = known.get(policy) ?? new Map<string, PolicyContext>();
  known.set(policy, others);
  if (!others.has(found.root)) {
    const project = await openProject({ ...context, cwd: found.root });
    const { snapshotNow } = await import('./snapshot-now.ts');
    let taken: Promise<SnapshotRecord | undefined> | undefined;
    const snapshot = (): Promise<SnapshotRecord | undefined> => {
      const take = (): Promise<SnapshotRecord | undefined> =>
        snapshotNow(project, 'before a command from outside this project');
      taken ??= withinTime({ seconds: SNAPSHOT_WAIT_MS / 1000, name: 'The snapshot' }, take).catch(() => undefined);
      return taken;
    };
    others.set(found.root, { context, settings: project.settings, project, snapshot });
  }
  return others.get(found.root);
}
