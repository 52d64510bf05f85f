import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { resolveExisting } from '../../platform/disk/paths.ts';
import { readApprovals } from '../../settings/approvals.ts';
import { inspectSettings } from '../../settings/load-settings.ts';
import type { SettingsPlaces } from '../../settings/places.ts';
import { placesOf } from '../../settings/places.ts';
import type { Project } from '../../store/project.ts';
import { isOpsState } from '../ops-state/repository/rules.ts';
import type { Repository } from '../repository/repository.ts';
import { repositoryAround } from '../repository/repository.ts';
import { settingsPlaces } from './guard-settings.ts';

export const LOCAL_ONLY = 'guard.local_only';

/** By the files that OpenClaw makes in every workspace, or by the places where it makes one. */
function isOpenClawWorkspace(root: string, { env }: Context): boolean {
  const has = (name: string): boolean => fs.existsSync(path.join(root, name));
  if (has('SOUL.md') && ['AGENTS.md', 'IDENTITY.md', 'USER.md'].some(has)) return true;
  if (env.OPENCLAW_WORKSPACE_DIR?.startsWith('/') && resolveExisting(env.OPENCLAW_WORKSPACE_DIR) === root) return true;
  return /\/\.openclaw(?:-[^/]+)?\/workspace(?:-[^/]+)?$/.test(root);
}

type LocalOnlyReason = 'setting' | 'ops-state' | 'workspace' | undefined;

async function reasonInFolder(root: string, settingsAt: SettingsPlaces[], context: Context): Promise<LocalOnlyReason> {
  if (isOpsState(root)) return 'ops-state';
  let isWaived = false;
  for (const places of settingsAt) {
    const { settings, user } = await inspectSettings(places);
    if (settings.guard.local_only) return 'setting';
    // A project's own `false` is the default and so needs no approval, but here it would lift a protection.
    isWaived ||= [user, readApprovals(places.stateDir).settings].some((values) => values[LOCAL_ONLY] === false);
  }
  return !isWaived && isOpenClawWorkspace(root, context) ? 'workspace' : undefined;
}

/** Why nothing may be pushed from a repository, and no remote added. Undefined if it is not local-only. */
export async function localOnlyReason(repository: Repository, context: Context): Promise<LocalOnlyReason> {
  const reason = await reasonInFolder(repository.root, settingsPlaces(repository, context), context);
  return reason === 'workspace' && (await repository.git.lines(['remote'])).length > 0 ? undefined : reason;
}

export async function isLocalOnly(repository: Repository, context: Context): Promise<boolean> {
  return (await localOnlyReason(repository, context)) !== undefined;
}

/** The same for a project, which need not have a repository, or may lie within one. */
export async function isLocalOnlyProject(project: Project): Promise<boolean> {
  const { root, context } = project;
  const repository = fs.existsSync(root) ? repositoryAround(root, context.env) : undefined;
  if (repository && (await isLocalOnly(repository, context))) return true;
  return repository?.root !== root && (await reasonInFolder(root, [placesOf(project)], context)) !== undefined;
}
