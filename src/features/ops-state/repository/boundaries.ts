import { isInside } from '../../../platform/disk/paths.ts';
import { type RawPath, toRaw } from '../../../platform/text/raw-path.ts';
import type { OpsState } from './ops-state.ts';

/** Says how a resolved path touches a folder that runtime state must stay clear of, if it does. */
export function trespass({ project, dir, context }: OpsState, real: RawPath): string | undefined {
  // CLAWBACK_HOME holds the key that opens sealed checkpoints: restoring an older one would lock the newer ones.
  const fenced = { 'the project': project, 'ops-state': dir, CLAWBACK_HOME: context.home };
  for (const [name, folder] of Object.entries(fenced)) {
    if (folder === undefined) continue;
    if (isInside(toRaw(folder), real)) return `is inside ${name} (${folder})`;
    if (isInside(real, toRaw(folder))) return `contains ${name} (${folder})`;
  }
  return undefined;
}
