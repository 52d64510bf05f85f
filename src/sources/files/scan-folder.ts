import fs from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isTemporary } from '../../platform/disk/temporary.ts';
import { fromRaw, onDisk, type RawPath } from '../../platform/text/raw-path.ts';
import type { Entry, FolderEntry } from '../../store/entry.ts';
import { writeFolder } from '../../store/folder-codec.ts';
import { SIDECAR_SUFFIXES } from '../sqlite/database-file.ts';
import type { ChangedPaths } from './changed-paths.ts';
import { type FolderMeasurer, measureFile, measureUnreadable } from './measure-unsaved.ts';
import { belongsToSqlite, fromProject, UnreadableFile } from './read-content.ts';
import type { Rules, RulesFor } from './rules.ts';
import { type FileScan, scanFile, skippedItem } from './scan-file.ts';
import { type FolderCheck, type FolderFacts, type Item, type Row, ScannedFolder, sumUp } from './scanned-folder.ts';
import { hasStamp, peek, stampOf, UNSETTLED } from './stamp.ts';

export interface Scan extends FileScan {
  cache: { get(folder: RawPath): ScannedFolder | undefined; set(folder: RawPath, scanned: ScannedFolder): void };
  changed: Pick<ChangedPaths, 'namesIn'>;
  number: number;
  measurer: FolderMeasurer;
  isSettled?(stat: fs.Stats): boolean;
  onLargeFile(path: RawPath, size: number): void;
  /** The rebuildable folders that it has found new or changed. */
  rebuildable: RawPath[];
  /** Set once a file turns up that has gained another hard link. */
  foundLink?: boolean;
  /** When other work in this process last had a turn. */
  pausedAt?: number;
}

/** A long scan must let the lock's pulse beat, and a watcher answer other hooks. */
const PAUSE_EVERY_MS = 10;
const LARGE_BYTES = 16 << 20;
const SIDECAR = new RegExp(`(${SIDECAR_SUFFIXES.join('|')})$`);
const isSameJson = (a: unknown, b: unknown): boolean => a === b || JSON.stringify(a) === JSON.stringify(b);

/** Looks at one name. What cannot be read is recorded as skipped. */
export async function scanName(
  scan: Scan,
  folder: RawPath,
  name: RawPath,
  rules: Rules,
  old?: Row,
  hasSidecar = false,
): Promise<Row> {
  const path = `${folder}/${name}`;
  const lookedAt = Date.now();
  if (lookedAt - (scan.pausedAt ?? 0) > PAUSE_EVERY_MS) {
    scan.pausedAt = lookedAt;
    await nextTurn();
  }
  let isFolder: boolean | undefined;
  let seen: fs.Stats | undefined;
  try {
    const stat = fromProject(() => fs.lstatSync(onDisk(path)));
    isFolder = stat.isDirectory();
    seen = stat;
    const verdict = rules.judge(name, isFolder);
    const row = (check: FolderCheck, item: Item): Row => {
      if (verdict.askedIndex) item.askedIndex = true;
      return { name, check, item, stamp: check === 'f' ? stampOf(stat, lookedAt) : [0, 0, Number(isFolder), stat.ino] };
    };
    if (verdict.omit && !isFolder && isTemporary(name)) return row('-', { temporaryFiles: [path] });
    if (verdict.omit) return row('-', verdict.gitPath ? { gitPaths: [path] } : {});
    // Python leaves one in every folder, too many to look at each time.
    if (verdict.skip === 'rebuildable' && isFolder && name !== '__pycache__') {
      scan.rebuildable.push(path);
      // Its stamp tells when the proof may have gone, or a repository come.
      const item = skippedItem(path, { reason: verdict.skip, folder: true });
      return row('f', { ...item, linked: true, rebuildable: [path] });
    }
    if (verdict.skip && verdict.isMeasured) {
      if (scan.isSettled && old?.item.unsaved) return { ...old, item: { ...old.item, alwaysCheck: true } };
      const facts = isFolder ? { folder: true, ...scan.measurer.measure(path) } : measureFile(stat);
      return row('f', { ...skippedItem(path, { reason: verdict.skip, ...facts }), alwaysCheck: isFolder || undefined });
    }
    if (verdict.skip) {
      return row(
        verdict.skip === 'worktree' ? 'f' : '-',
        skippedItem(path, { reason: verdict.skip, folder: isFolder || undefined }),
      );
    }
    if (verdict.enter) {
      const known = old?.check === 'd' ? scan.cache.get(path) : undefined;
      const { id, records, summary } = await scanFolder(scan, path, stat, verdict.enter, known);
      const entry: FolderEntry = {
        kind: 'folder',
        id,
        records,
        mode: stat.mode & 0o7777,
        ignored: verdict.ignored || undefined,
      };
      return row('d', { entry, ...summary });
    }
    if (scan.isSettled && !path.includes('/.git/')) {
      const isInDatabase = hasSidecar || SIDECAR.test(name);
      // It keeps its old stamp, and the next scan looks again.
      if (isInDatabase || !((old && hasStamp(stat, old.stamp)) || scan.isSettled(stat))) {
        const { stamp = UNSETTLED, item } = (old?.check === 'f' && old) || {};
        return { name, check: 'f', stamp, item: { ...item, alwaysCheck: true } };
      }
    }
    if (stat.size > LARGE_BYTES) scan.onLargeFile(path, stat.size);
    return row(
      'f',
      await scanFile(scan, { path, stat, verdict, old, hasSidecar, seed: () => rules.seed?.(name, stat) }),
    );
  } catch (error) {
    if (!(error instanceof UnreadableFile)) throw error;
    const facts =
      error.message === 'ENOENT'
        ? ({ reason: 'vanished' } as const)
        : ({ reason: 'unreadable', detail: error.message, ...measureUnreadable(seen, error.message) } as const);
    return { name, check: 'f', stamp: UNSETTLED, item: skippedItem(path, { ...facts, folder: isFolder || undefined }) };
  }
}

/** Whether a name that is never read is still the same file or folder. */
function isSameInode(path: RawPath, { stamp }: Row): boolean {
  const stat = peek(path);
  return stat?.ino === stamp[3] && Number(stat.isDirectory()) === stamp[2];
}

/** A copy made through SQLite has all that its sidecars hold. Without their database, they could only do harm. */
function takesSidecarsAlong(path: RawPath, entry: Entry | undefined): boolean {
  if (entry?.kind === 'file') return entry.database === true;
  if (entry?.kind !== 'skipped' || entry.folder) return false;
  return ['', ...SIDECAR_SUFFIXES].some((suffix) => belongsToSqlite(onDisk(path + suffix)));
}

/** Captures a folder. It looks only at the names that have changed, or whose rules have. */
export async function scanFolder(
  scan: Scan,
  folder: RawPath,
  stat: fs.Stats,
  rulesFor: RulesFor,
  old: ScannedFolder | undefined,
): Promise<FolderFacts> {
  const stamp = stampOf(stat, Date.now());
  const oldRows = new Map(old?.rows().map((row) => [row.name, row]));
  const relist = !old || !hasStamp(stat, old.stamp());
  const names = relist ? fromProject(() => fs.readdirSync(onDisk(folder), 'latin1')).sort() : [...oldRows.keys()];
  const rules = await rulesFor(names);
  const changed = scan.changed.namesIn(folder);
  const newRules = old?.facts.rules !== rules.key;
  const newIndex = old?.facts.index !== rules.indexKey;
  const sidecarsOf = (all: Iterable<RawPath>): RawPath[] => [...all].filter((name) => SIDECAR.test(name));
  const withSidecar = new Set(
    sidecarsOf(names).flatMap((name) => (name.endsWith('-shm') ? [] : name.replace(SIDECAR, ''))),
  );
  // A database and its journals are one thing, so a change to any is a change to all.
  const family = new Set(
    [...sidecarsOf(names), ...sidecarsOf(oldRows.keys())].flatMap((name) => [name, name.replace(SIDECAR, '')]),
  );
  const databases = new Set<RawPath>();
  if (!old) scan.store.context.progress(`Reading ${fromRaw(folder)}`);

  const rows: Row[] = [];
  let sameEntries = old?.length === names.length;
  let sameRows = sameEntries && !relist && !newRules && !newIndex;
  for (const name of names) {
    const before = oldRows.get(name);
    let row = before;
    if (family.has(name) && SIDECAR.test(name) && databases.has(name.replace(SIDECAR, ''))) {
      row = { name, check: '-', stamp: [0, 0, 0, 0], item: {} };
    } else if (
      !row ||
      newRules ||
      changed.has(name) ||
      family.has(name) ||
      (newIndex && row.item.askedIndex) ||
      (relist && row.check === '-' && !isSameInode(`${folder}/${name}`, row))
    ) {
      row = await scanName(scan, folder, name, rules, before, withSidecar.has(name));
    }
    if (
      row.item.entry?.kind === 'file' &&
      row.item.linked &&
      (!before?.item.linked || before.stamp[3] !== row.stamp[3])
    )
      scan.foundLink = true;
    if (family.has(name) && takesSidecarsAlong(`${folder}/${name}`, row.item.entry)) databases.add(name);
    sameEntries &&= before !== undefined && isSameJson(row.item.entry, before.item.entry);
    sameRows &&= isSameJson(row, before);
    rows.push(row);
  }
  if (old && sameRows) return old.facts;

  const listing = rows.flatMap(({ name, item }): [RawPath, Entry][] => (item.entry ? [[name, item.entry]] : []));
  const { id, records } = old && sameEntries ? old.facts : writeFolder(scan.batch, listing);
  const facts = { id, records, rules: rules.key, index: rules.indexKey, summary: sumUp(rows.map(({ item }) => item)) };
  scan.cache.set(folder, ScannedFolder.pack(folder, stamp, rows, facts, scan.number));
  return facts;
}
