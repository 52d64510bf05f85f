import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { resolveExisting } from '../../platform/disk/paths.ts';
import { readApprovals } from '../../settings/approvals.ts';
import { inspectSettings } from '../../settings/load-settings.ts';
import { isOpsState } from '../ops-state/repository/rules.ts';
import type { Repository } from '../repository/repository.ts';
import { settingsPlaces } from './guard-settings.ts';

export const LOCAL_ONLY = 'guard.local_only';

/** By the files that OpenClaw makes in every workspace, or by the places where it makes one. */
function isOpenClawWorkspace(root: string, { env }: Context): boolean {
  const has = (name: string): boolean => fs.existsSync(path.join(root, name));
  if (has('SOUL.md') && ['AGENTS.md', 'IDENTITY.md', 'USER.md'].some(has)) return true;
  if (env.OPENCLAW_WORKSPACE_DIR?.startsWith('/') && resolveExisting(env.OPENCLAW_WORKSPACE_DIR) === root) return true;
  return /\/\.openclaw(?:-[^/]+)?\/workspace(?:-[^/]+)?$/.test(root);
}

/** Why nothing may be pushed from a repository, and no remote added. Undefined if it is not local-only. */
export async function localOnlyReason(
  repository: Repository,
  context: Context,
): Promise<'setting' | 'ops-state' | 'workspace' | undefined> {
  if (isOpsState(repository.root)) return 'ops-state';
  let isWaived = false;
  for (const places of settingsPlaces(repository, context)) {
    const { settings, user } = await inspectSettings(places);
    if (settings.guard.local_only) return 'setting';
    // A project's own `false` is the default and so needs no approval, but here it would lift a protection.
    isWaived ||= [user, readApprovals(places.stateDir).settings].some((values) => values[LOCAL_ONLY] === false);
  }
  if (isWaived || !isOpenClawWorkspace(repository.root, context)) return undefined;
  return (await repository.git.lines(['remote'])).length === 0 ? 'workspace' : undefined;
}

export async function isLocalOnly(repository: Repository, context: Context): Promise<boolean> {
  return (await localOnlyReason(repository, context)) !== undefined;
}
