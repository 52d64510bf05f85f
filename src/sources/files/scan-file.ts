import fs from 'node:fs';
import { resolve } from 'node:path';
import { fromRaw, isWithin, onDisk, type RawPath, relativeRaw, toRaw } from '../../platform/text/raw-path.ts';
import type { SizedContent } from '../../store/content/content.ts';
import { contentOf } from '../../store/content/content.ts';
import type { FileEntry, SkippedEntry } from '../../store/entry.ts';
import { isLarge } from '../../store/entry.ts';
import type { ObjectBatch } from '../../store/object-batch.ts';
import type { Store } from '../../store/store.ts';
import { databaseStamp, settledStamp } from '../sqlite/database-stamp.ts';
import { CloudFiles, IN_THE_CLOUD, isSameButEvicted } from './cloud-files.ts';
import { takeWritten } from './just-written.ts';
import { addDatabase, addFile, fromProject, isDatabase, UnreadableFile } from './read-content.ts';
import type { PathVerdict } from './rules.ts';
import type { BudgetRefusal, ScanBudget } from './scan-budget.ts';
import { NoRoom } from './scan-budget.ts';
import type { Item, Row } from './scanned-folder.ts';
import { hasStamp, inodeOf } from './stamp.ts';

export interface FileScan {
  root: RawPath;
  store: Store;
  batch: ObjectBatch;
  maxFileBytes: number;
  /** Files to read, whatever the cache or git's index says of them. */
  reread?: Set<RawPath>;
  standIn?: { path: RawPath; copy: string };
  beforeRead?(): Promise<void>;
  budget: ScanBudget;
  cloud: CloudFiles;
}

export interface FoundFile {
  path: RawPath;
  stat: fs.Stats;
  verdict: PathVerdict;
  old: Row | undefined;
  /** A SQLite journal may lie beside it. */
  hasSidecar: boolean;
  seed(): string | undefined;
}

/** For a database that is both locked and being written. One that outlasted the last scan's wait gets a short one. */
const LOCK_WAIT_MS = 2_000;
const LOCK_WAIT_AGAIN_MS = 50;
/** Up to this size git's own blob serves, whole, and the file is cut into pieces only once it changes. */
const SEED_BYTES = 32 << 20;
const EXPECTED = new Set(['too_large', 'ignored_limit', 'no_room', 'secret', 'unreadable']);

export function skippedItem(path: RawPath, facts: Omit<SkippedEntry, 'kind'>): Item {
  const { reason } = facts;
  const item: Item = { entry: { kind: 'skipped', ...facts } };
  if (EXPECTED.has(reason)) Object.assign(item, { missed: 1, notable: [[path, reason]] });
  if (facts.size !== undefined || EXPECTED.has(reason)) item.unsaved = 1;
  if (reason === 'unreadable') item.unreadable = 1;
  if (reason === 'unreadable' || reason === 'vanished' || reason === 'no_room') item.alwaysCheck = true;
  // No watcher is in it, and the loss of its `.git` makes it part of this project.
  if (reason === 'worktree') item.linked = true;
  return item;
}

/** What the cache holds of the file, if that is still so. */
function heldContent(
  { old, stat, verdict }: FoundFile,
  asDatabase: string | undefined,
  isEvicted: boolean,
): SizedContent | undefined {
  const entry = old?.item.entry;
  if (!old || entry?.kind !== 'file' || (!verdict.suspect && !entry.sealed !== !verdict.sealed)) return undefined;
  const same = entry.database
    ? asDatabase !== undefined && asDatabase === old.item.databaseStamp
    : asDatabase === undefined && (isEvicted ? isSameButEvicted(old, stat) : hasStamp(stat, old.stamp));
  return same ? { ...contentOf(entry), size: old.item.bytes ?? 0 } : undefined;
}

type BudgetNeed = Pick<Item, 'wanted' | 'large'>;

/** What an ignored or a large file asks of the budget. The holes of a sparse file take no room. */
function shareOf({ stat: { size, blocks }, verdict }: FoundFile): BudgetNeed {
  const wanted = Math.min(size, Math.max(1, blocks * 512)) || undefined;
  if (verdict.budgeted) return { wanted };
  return isLarge(size) ? { wanted, large: true } : {};
}

function askForRoom(
  budget: ScanBudget,
  found: FoundFile,
  { wanted: size }: BudgetNeed,
  isHeld: boolean,
): BudgetRefusal | undefined {
  if (!size) return isHeld || budget.admitSmall(found.stat.size) ? undefined : 'no_room';
  const { entry, kept = 0 } = found.old?.item ?? {};
  // Most pieces of a changed file are usually in the store already.
  const growth = isHeld ? 0 : entry?.kind === 'file' && entry.pieces ? Math.max(1, size - kept) : size;
  return budget.refusal({ path: found.path, size, growth, wasRefused: entry?.kind === 'skipped' });
}

const stillHolds = async (store: Store, file: fs.PathLike, content: SizedContent): Promise<boolean> =>
  (await store.read(content)).equals(fromProject(() => fs.readFileSync(file)));

/** Captures anything but a folder. */
export async function scanFile(scan: FileScan, found: FoundFile): Promise<Item> {
  const { store, batch } = scan;
  const { path, stat, verdict } = found;
  const { size } = stat;
  const file = onDisk(path);
  const ignored = verdict.ignored || undefined;
  if (stat.isSymbolicLink()) {
    const target = fromProject(() => fs.readlinkSync(file, 'buffer'));
    const leadsOut = isWithin(scan.root, path) && !isWithin(scan.root, resolve(path, '..', target.toString('latin1')));
    const linksOut = leadsOut ? [relativeRaw(scan.root, path)] : undefined;
    return { entry: { kind: 'link', id: batch.add('blob', target), ignored }, files: 1, linksOut };
  }
  if (!stat.isFile()) return skippedItem(path, { reason: 'special' });
  const modified = Math.floor(stat.mtimeMs);
  if (size > scan.maxFileBytes) return skippedItem(path, { reason: 'too_large', size, modified });

  const copy = scan.standIn?.path === path ? scan.standIn.copy : undefined;
  // SQLite takes only names that are UTF-8.
  const mayBeOpen = verdict.inPlace && toRaw(fromRaw(path)) === path;
  const isEvicted = CloudFiles.mayBeEvicted(stat) && (await scan.cloud.isEvicted(path, stat, found.old));
  const inUse = copy !== undefined || ((found.hasSidecar || mayBeOpen) && !isEvicted && isDatabase(file));
  // With no stamp, a stand-in is never taken for the database's present state.
  let stamp = inUse && !copy ? databaseStamp(store.reach(path)) : undefined;
  const mustRead = copy !== undefined || scan.reread?.has(path);
  let content = mustRead ? undefined : heldContent(found, stamp, isEvicted);
  const noted = takeWritten(store, stat);
  const written = !inUse && !noted?.sealed === !verdict.sealed ? noted : undefined;
  if (written?.pieces && !mustRead) content ??= written;
  const seeded = content || inUse || mustRead || verdict.sealed || size > SEED_BYTES ? undefined : found.seed();
  if (seeded) content = { id: seeded, size };
  if (isEvicted && !content && !copy) throw new UnreadableFile(IN_THE_CLOUD);
  const share = shareOf(found);
  const leftOut = (reason: BudgetRefusal): Item => ({ ...skippedItem(path, { reason, size, modified }), ...share });
  // A stand-in is about to be all that is left of its database.
  // A place was asked for whole, so only a full disk stops a large file in it.
  let refusal =
    copy || (verdict.inPlace && isLarge(size))
      ? undefined
      : askForRoom(scan.budget, found, share, content !== undefined);
  // What a restore has just written is in the store, however full the disk is.
  if (refusal === 'no_room' && written && !written.pieces && (await stillHolds(store, file, written))) {
    content = written;
    refusal = askForRoom(scan.budget, found, share, true);
  }
  if (refusal) return leftOut(refusal);

  let database: true | undefined;
  try {
    if (copy) content = await addFile(batch, copy, verdict);
    else if (inUse && !content) {
      stamp = await settledStamp(store.reach(path));
      content = await addDatabase(batch, path, verdict, found.old?.item.unreadable ? LOCK_WAIT_AGAIN_MS : LOCK_WAIT_MS);
      if (!content && verdict.inPlace)
        store.context.warn(`SQLite finds ${fromRaw(path)} damaged, so it is read as an ordinary file.`);
    }
    database = (inUse && content !== undefined) || undefined;
    if (!content) await scan.beforeRead?.();
    content ??= await addFile(batch, file, verdict, scan.maxFileBytes);
  } catch (error) {
    if (error instanceof NoRoom) return leftOut('no_room');
    throw error;
  }
  const entry: FileEntry = {
    kind: 'file',
    ...contentOf(content),
    mode: stat.mode & 0o7777,
    ignored,
    database,
    modified: verdict.inPlace ? Math.round(stat.mtimeMs) : undefined,
    inode: stat.nlink > 1 ? inodeOf(stat) : undefined,
  };
  return {
    entry,
    files: 1,
    bytes: content.size,
    ...share,
    kept: share.wanted,
    notable: verdict.sealed && !verdict.suspect ? [[path, 'sealed']] : undefined,
    alwaysCheck: database,
    linked: stat.nlink > 1 || undefined,
    databaseStamp: database && stamp,
  };
}
