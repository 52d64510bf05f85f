import { toRaw } from '../../platform/text/raw-path.ts';
import { type Content, contentOf } from '../../store/content/content.ts';
import { addContent } from '../../store/content/write-content.ts';
import type { Entry } from '../../store/entry.ts';
import { writeFolder } from '../../store/folder-codec.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { CaptureRun } from '../capture-run.ts';
import { NoRoom, ScanBudget } from '../files/scan-budget.ts';
import type { NamedDatabase } from './engines.ts';
import { reachDatabase } from './local/reach-database.ts';
import type { DatabaseMemory } from './memory.ts';
import { DATABASES, type DatabaseState, STATE_FILE } from './state.ts';

const fileOf = (content: Content): Entry => ({ kind: 'file', mode: 0o600, ...contentOf(content) });

async function captureOne(
  { project, batch }: CaptureRun,
  named: NamedDatabase,
  last?: DatabaseMemory,
): Promise<DatabaseMemory> {
  const [driver, database] = await reachDatabase(project, named);
  // Asked first, so that a write during the reading makes the next capture look again.
  const stamp = await driver.stamp(database);
  if (stamp !== undefined && stamp === last?.stamp) return last;
  project.context.progress(`Saving the database ${named.name}`);
  const text = last && (await unlessDamaged(project.store.read(last.state)));
  const previous: DatabaseState | undefined = text && JSON.parse(text.toString());
  const read = await driver.read(database, previous, (rows) => addContent(batch, rows, { sealed: true }));
  const state = await addContent(batch, Buffer.from(JSON.stringify(read)), { sealed: true });
  const files = new Map(read.tables.map(({ rows }) => [rows.id, fileOf(rows)])).set(STATE_FILE, fileOf(state));
  return { stamp, state, entry: { kind: 'folder', mode: 0o700, ...writeFolder(batch, files) } };
}

/** A database that cannot be read is recorded as not saved, and never costs the snapshot. */
export async function captureDatabases(run: CaptureRun, databases: NamedDatabase[]): Promise<void> {
  const { project, batch, cache, content } = run;
  const remembered: Record<string, DatabaseMemory> = {};
  const listing = new Map<string, Entry>();
  const budget = new ScanBudget(project);
  batch.beforePiece = budget.beforePiece;
  for (const named of databases) {
    const name = encodeURIComponent(named.id);
    try {
      const saved = await captureOne(run, named, cache.memory.databases?.[named.id]);
      remembered[named.id] = saved;
      listing.set(name, saved.entry);
    } catch (error) {
      const why = error instanceof NoRoom ? "the store's disk is too full" : (error as Error).message;
      // Notes in a snapshot hold a character for each byte.
      listing.set(name, { kind: 'skipped', reason: 'unreadable', detail: toRaw(project.redactor.label(why)) });
    }
  }
  batch.beforePiece = undefined;
  budget.finish(cache);
  cache.memory.databases = remembered;
  content.sources.set(DATABASES, { kind: 'folder', mode: 0o700, ...writeFolder(batch, listing) });
}
