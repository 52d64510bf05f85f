import fs from 'node:fs';
import { isTemporary } from '../../platform/disk/temporary.ts';
import { isMissing } from '../../platform/errors/system-error.ts';
import { nameOf, onDisk, parentOf, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import { isSecretPath } from '../../secrets/secret-names.ts';
import type { Entry } from '../../store/entry.ts';
import type { Project } from '../../store/project.ts';
import { SIDECAR_SUFFIXES } from '../sqlite/database-file.ts';
import { ALWAYS_REBUILDABLE } from './rebuildable.ts';
import type { Rules } from './rules.ts';
import type { FileScan } from './scan-file.ts';
import { scanName } from './scan-folder.ts';
import { peek } from './stamp.ts';

/** More than this, or than `max_ignored_mb`, in all that lies outside the project would hold up a tool call for too long. */
const FILE_LIMIT = 10_000;
const NOT_FILES = /^\/(dev|proc|sys)(\/|$)/;

interface Room {
  bytes: number;
  names: number;
}

/** What is left of the room once a path is in it, if it fits. */
function roomAfter(top: RawPath, maxFileBytes: number, room: Room): Room | undefined {
  const paths = [top];
  let { bytes } = room;
  for (const path of paths) {
    const stat = peek(path);
    if (stat?.isFile() && stat.size <= maxFileBytes) bytes -= stat.size;
    if (bytes < 0 || paths.length > room.names) return undefined;
    if (!stat?.isDirectory() || ALWAYS_REBUILDABLE.includes(nameOf(path))) continue;
    try {
      for (const name of fs.readdirSync(onDisk(path), 'latin1')) paths.push(`${path}/${name}`);
    } catch {
      // The scan records it as unreadable.
    }
  }
  return { bytes, names: room.names - paths.length };
}

/** The paths for which there is no room. Small files get it first, and folders last. */
function leftOver(paths: RawPath[], maxFileBytes: number, budgetBytes: number): Map<RawPath, Entry> {
  const present = paths.flatMap((path) => {
    const stat = peek(path);
    return stat ? { path, folder: stat.isDirectory(), size: stat.size } : [];
  });
  present.sort((a, b) => Number(a.folder) - Number(b.folder) || (a.folder ? 0 : a.size - b.size));
  const skipped = new Map<RawPath, Entry>();
  let room = { bytes: budgetBytes, names: FILE_LIMIT };
  for (const [at, { path, folder }] of present.entries()) {
    const left = roomAfter(path, maxFileBytes, room);
    if (left) room = left;
    else if (folder) skipped.set(path, { kind: 'skipped', reason: 'too_large', folder });
    // The one file that an edit names is captured, however small the budget.
    else if (at > 0) skipped.set(path, { kind: 'skipped', reason: 'ignored_limit', detail: 'outside the project' });
  }
  return skipped;
}

function isAbsent(path: RawPath): boolean {
  try {
    return !fs.lstatSync(onDisk(path));
  } catch (error) {
    return isMissing(error);
  }
}

/** Captures absolute paths outside the project, with nothing cached. One that does not exist has no entry. */
export async function captureOutside(
  { settings, context, root }: Project,
  files: FileScan,
  paths: RawPath[],
): Promise<Map<RawPath, Entry | undefined>> {
  const own = [context.home, root].map(toRaw);
  const rulesIn = (folder: RawPath): Rules => ({
    key: '',
    indexKey: '',
    judge(name, isFolder) {
      const path = `${folder}/${name}`;
      if (isTemporary(name)) return { omit: true };
      if (own.includes(path) || NOT_FILES.test(path)) return { skip: 'excluded' };
      if (isFolder)
        return ALWAYS_REBUILDABLE.includes(name) ? { skip: 'rebuildable' } : { enter: async () => rulesIn(path) };
      const secret = isSecretPath(path) || path.endsWith('/.git/config');
      return secret && !settings.keep_secrets ? { skip: 'secret' } : { sealed: secret };
    },
  });
  const scan = { ...files, number: 0, cache: new Map(), changed: { namesIn: () => new Set<RawPath>() } };
  const entries = new Map<RawPath, Entry | undefined>();
  const skipped = leftOver(paths, files.maxFileBytes, settings.max_ignored_mb * 2 ** 20);
  for (const path of paths) {
    const folder = parentOf(path);
    if (isAbsent(path)) entries.set(path, undefined);
    else if (skipped.has(path)) entries.set(path, skipped.get(path));
    else {
      const hasSidecar = SIDECAR_SUFFIXES.some((suffix) => peek(path + suffix));
      entries.set(
        path,
        (await scanName(scan, folder, nameOf(path), rulesIn(folder), undefined, hasSidecar)).item.entry,
      );
    }
  }
  return entries;
}
