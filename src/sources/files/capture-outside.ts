import fs from 'node:fs';
import { isMissing } from '../../platform/errors/system-error.ts';
import { isWithin, nameOf, onDisk, parentOf, type RawPath } from '../../platform/text/raw-path.ts';
import type { Entry } from '../../store/entry.ts';
import { isHomeProject } from '../../store/home-store.ts';
import type { Place } from '../../store/manifest.ts';
import type { CaptureRun } from '../capture-run.ts';
import { configuredPlaces } from '../databases/config/find-configuration.ts';
import { databaseBeside, SIDECAR_SUFFIXES } from '../sqlite/database-file.ts';
import { ChangedPaths } from './changed-paths.ts';
import { outsideRules } from './outside-rules.ts';
import { belongsToSqlite } from './read-content.ts';
import { isWhollyRebuildable } from './rebuildable.ts';
import type { Scan } from './scan-folder.ts';
import { scanName } from './scan-folder.ts';
import type { Row } from './scanned-folder.ts';
import { peek } from './stamp.ts';
import { configurationPlaces } from './user-configuration.ts';

/** More than this, or than `max_ignored_mb`, in all that lies outside the project would hold up a tool call for too long. */
const FILE_LIMIT = 10_000;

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
    if (!stat?.isDirectory() || isWhollyRebuildable(path)) continue;
    try {
      for (const name of fs.readdirSync(onDisk(path), 'latin1')) paths.push(`${path}/${name}`);
    } catch {
      // The scan records it as unreadable.
    }
  }
  return { bytes, names: room.names - paths.length };
}

/** Whether a file or folder is so small that it can be read around every call. */
export const isSmall = (path: RawPath): boolean =>
  roomAfter(path, Number.POSITIVE_INFINITY, { bytes: 32 << 20, names: 1000 }) !== undefined;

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

/** The journals of a place that is, or was, a database. With no sound one beside them, they hold its last rows. */
function sidecarsOf(place: Place): Place[] {
  if (peek(place.path)?.isDirectory()) return [];
  const sidecars = SIDECAR_SUFFIXES.map((suffix) => ({ ...place, path: place.path + suffix }));
  return sidecars.filter(({ path }) => isAbsent(path) || belongsToSqlite(onDisk(path)));
}

/**
 * Captures the places, and the paths that tool calls named, as far as there is room for those. One that does not exist
 * has no entry. Returns the folders that the cache must keep.
 */
export async function captureOutside(run: CaptureRun, files: Scan, named: RawPath[]): Promise<RawPath[]> {
  const { project, options, cache, content } = run;
  const asked = [...(options.places ?? []), ...(await configuredPlaces(run))];
  const configuration = isHomeProject(project) ? configurationPlaces(run) : [];
  const places = [...new Map([...asked, ...configuration].map((place) => [place.path, place])).values()];
  const whole = [...places, ...places.filter((place) => asked.includes(place)).flatMap(sidecarsOf)];
  const paths = named.filter((path) => !whole.some((place) => place.path === path));
  const skipped = leftOver(paths, files.maxFileBytes, project.settings.max_ignored_mb * 2 ** 20);
  const known = cache.memory.outside ?? {};
  const rows: Record<RawPath, Row> = {};
  const cachedFolders: RawPath[] = [];
  for (const place of [...whole, ...paths.map((path) => ({ path }))]) {
    const { path } = place;
    const database = content.outside.get(databaseBeside(path) ?? '');
    if (isAbsent(path) || (database?.kind === 'file' && database.database) || skipped.has(path)) {
      content.outside.set(path, skipped.get(path));
      continue;
    }
    const isWhole = whole.includes(place);
    // The cache has one row for a folder, so it can serve only one place that holds it.
    const isCached = isWhole && !places.some((other) => other !== place && isWithin(other.path, path));
    const changed = new ChangedPaths(cache);
    if (isCached && known[path]?.check === 'd') {
      changed.sweep(path);
      changed.markFlagged(path, 'alwaysCheck');
    }
    if (files.standIn) changed.mark(files.standIn.path);
    const scan: Scan = { ...files, changed, cache: isCached ? cache : new Map() };
    if (isWhole) Object.assign(scan, { maxFileBytes: Number.POSITIVE_INFINITY, beforeRead: undefined });
    const hasSidecar = SIDECAR_SUFFIXES.some((suffix) => peek(path + suffix));
    const row = await scanName(
      scan,
      parentOf(path),
      nameOf(path),
      outsideRules(project, place, isWhole),
      known[path],
      hasSidecar,
    );
    if (isCached || row.check !== 'd') rows[path] = row;
    if (isCached && row.check === 'd') cachedFolders.push(path);
    content.outside.set(path, row.item.entry);
  }
  cache.memory.outside = rows;
  if (places.length > 0) content.manifest.places = places;
  return cachedFolders;
}
