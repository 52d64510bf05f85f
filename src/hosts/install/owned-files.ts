import { createHash } from 'node:crypto';
import path from 'node:path';
import { isInside } from '../../platform/disk/paths.ts';
import { lstatIfPresent, readIfPresent, readJsonIfSound } from '../../platform/disk/read.ts';
import { INSTALLED_LIST } from '../../platform/runtime/hook-script.ts';
import { fields } from '../payloads/fields.ts';
import type { HostFileChange } from './file-change.ts';

export type OwnedFiles = Map<string, Buffer>;

export interface FolderPlan {
  changes: HostFileChange[];
  /** Files in the way that someone else wrote or edited. They stay. */
  foreign: string[];
}

const hashOf = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex').slice(0, 16);

export const hasOwnedFiles = (folder: string): boolean =>
  lstatIfPresent(path.join(folder, INSTALLED_LIST)) !== undefined;

/** What makes our files in a folder be `wanted`. With none wanted, it removes them. */
export function planFolder(folder: string, wanted: OwnedFiles): FolderPlan {
  const list = path.join(folder, INSTALLED_LIST);
  const listed = fields(readJsonIfSound(list));
  const hashes: Record<string, string> = {};
  const plan: FolderPlan = { changes: [], foreign: [] };
  for (const name of new Set([...wanted.keys(), ...Object.keys(listed)])) {
    const file = path.join(folder, name);
    if (!isInside(folder, file)) continue;
    const before = readIfPresent(file);
    const after = wanted.get(name);
    // An empty file is what a power cut leaves of one that was being written.
    const isOurs = !before?.length || after?.equals(before) || listed[name] === hashOf(before);
    if (isOurs) plan.changes.push({ file, before, after, mode: /\.(ba)?sh$/.test(name) ? 0o755 : undefined });
    else plan.foreign.push(file);
    if (after) hashes[name] = hashOf(after);
  }
  const after = wanted.size > 0 ? Buffer.from(`${JSON.stringify(hashes, null, 2)}\n`) : undefined;
  plan.changes.push({ file: list, before: readIfPresent(list), after });
  return plan;
}
