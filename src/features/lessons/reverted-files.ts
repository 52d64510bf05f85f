import fs from 'node:fs';
import path from 'node:path';
import { lstatIfPresent, readJsonIfSound } from '../../platform/disk/read.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { rememberState } from '../../settings/state-file.ts';
import type { OperationRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';

const MENTION = '"command":"rollback"';
const ROLLBACKS_KEPT = 20;
const FILES_KEPT = 1000;
const SMALL_BYTES = 1 << 16;
const SEARCHED_BYTES = 8 << 20;

export interface PastRollback {
  id: string;
  at: string;
  what: string;
  why: string;
  /** Relative to the project. */
  files: string[];
}

/** What the timeline said of rollbacks, up to `size`. It can be rebuilt for as long as their snapshots are kept. */
interface Index {
  inode: number;
  size: number;
  rollbacks: PastRollback[];
}

function mentionsRollback(file: string, from: number, to: number): boolean {
  const bytes = Buffer.alloc(to - from);
  const descriptor = fs.openSync(file, 'r');
  try {
    fs.readSync(descriptor, bytes, 0, bytes.length, from);
    return bytes.includes(MENTION);
  } finally {
    fs.closeSync(descriptor);
  }
}

async function filesOf(store: Store, { before = '', after = '' }: OperationRecord): Promise<string[]> {
  const [{ openSnapshot }, { diffSnapshots }, { hasContent }] = await Promise.all([
    import('../../store/snapshot.ts'),
    import('../../store/tree-diff.ts'),
    import('../../store/entry.ts'),
  ]);
  const [from, to] = [before, after].map((id) => store.timeline.find(id));
  if (!from || !to) return [];
  const changes = await diffSnapshots(await openSnapshot(store, from), await openSnapshot(store, to));
  const files = changes.filter((change) => hasContent(change.before) || hasContent(change.after));
  return files.slice(0, FILES_KEPT).map((change) => fromRaw(change.path));
}

async function readRollbacks(store: Store, known: PastRollback[]): Promise<PastRollback[]> {
  const found = new Map<string, PastRollback>();
  for (const record of store.timeline.records(MENTION)) {
    if (found.size >= ROLLBACKS_KEPT) break;
    if (record.type !== 'operation' || !['ok', 'partial'].includes(record.outcome) || found.has(record.id)) continue;
    const { id, at, reason: what, detail: why = '' } = record;
    // A damaged snapshot is for `verify` to report, and must not cost the other lessons.
    const files = known.find((old) => old.id === id)?.files ?? (await filesOf(store, record).catch(() => []));
    found.set(id, { id, at, what, why, files });
  }
  return [...found.values(), ...known.filter(({ id }) => !found.has(id))].slice(0, ROLLBACKS_KEPT);
}

/** The latest rollbacks, newest first. It runs before every edit, so it reads only what the timeline has gained. */
export async function recentRollbacks(store: Store): Promise<PastRollback[]> {
  const stat = lstatIfPresent(store.timeline.file);
  if (!stat) return [];
  const file = path.join(store.dir, 'rollbacks.json');
  const index = readJsonIfSound<Index>(file);
  let rollbacks = Array.isArray(index?.rollbacks) ? index.rollbacks : [];
  const from = index?.inode === stat.ino && index.size <= stat.size ? index.size : 0;
  const gained = stat.size - from;
  if (gained > SEARCHED_BYTES || mentionsRollback(store.timeline.file, from, stat.size)) {
    rollbacks = await readRollbacks(store, rollbacks);
  } else if (gained < SMALL_BYTES) return rollbacks;
  await rememberState(file, { inode: stat.ino, size: stat.size, rollbacks });
  return rollbacks;
}
