import type { Context } from '../../context/context.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { countRows } from '../../sources/sqlite/inspect-copy.ts';
import { StateReader } from './capture/state-reader.ts';
import { openContents } from './format/contents.ts';
import { hasContent, SPECIAL, type StateEntry } from './format/entries.ts';
import { readManifest, resolveCheckpoint } from './format/manifest.ts';
import { realPlace } from './real-path.ts';
import { scratchPath, withOpsLock } from './repository/journal.ts';
import { commandFor, type OpsState, type OpsStateOptions, openOpsState } from './repository/ops-state.ts';
import { compare, type StateStep } from './restore/compare.ts';
import { extract } from './restore/extract.ts';

/** A table's rows in the checkpoint and now. Null where the table does not exist. */
export interface TableChange {
  name: string;
  before: number | null;
  after: number | null;
}

/** What has become of one path since the checkpoint. */
export interface StateChange {
  path: string;
  status: 'added' | 'modified' | 'deleted' | 'unreadable';
  /** Sizes, in bytes. */
  before: number | null;
  after: number | null;
  /** For a database whose rows could be counted on both sides. */
  tables?: TableChange[];
}

export interface StateDiff {
  id: string;
  changes: StateChange[];
}

function changeOf({ action, entry, now }: StateStep): StateChange['status'] | undefined {
  if (action === 'same') return undefined;
  if (action === 'keep' || action === 'remove') return 'added';
  if (!now) return 'deleted';
  return now.kind === 'skipped' && entry.kind !== 'skipped' ? 'unreadable' : 'modified';
}

const sizeOf = (entry: StateEntry | undefined): number | null => (entry && hasContent(entry) ? entry.size : null);

async function tablesOf(ops: OpsState, reader: StateReader, step: StateStep, write: (file: string) => Promise<void>) {
  const { env, warn } = ops.context;
  const none = new Map<string, number>();
  const copy = scratchPath(ops);
  const name = fromRaw(step.path);
  try {
    const wasDatabase = step.entry.kind === 'database' && step.action !== 'keep';
    const before = wasDatabase ? await write(copy).then(() => countRows(copy, env)) : none;
    const after = step.now?.kind === 'database' ? await reader.withCopy(name, (now) => countRows(now, env)) : none;
    const names = [...new Set([...before.keys(), ...after.keys()])].sort();
    return names.map((table) => ({ name: table, before: before.get(table) ?? null, after: after.get(table) ?? null }));
  } catch (error) {
    if (!(error instanceof ClawbackError)) throw error;
    warn(`The rows of ${name} could not be counted: ${error.message.replace(/The database \S+ is/, 'it is')}`);
    return undefined;
  } finally {
    removeScratch(copy);
  }
}

/** What has changed since a checkpoint. It changes nothing. */
export async function diffState(context: Context, given: string, options: OpsStateOptions = {}): Promise<StateDiff> {
  const ops = openOpsState(context, options);
  return withOpsLock(ops, async () => {
    const manifest = readManifest(ops, resolveCheckpoint(ops, given));
    const { id, format, mode } = manifest;
    if (format === 1 && mode === 'manifest-only') {
      const hint = commandFor(ops, 'state', 'list');
      throw new ClawbackError('refused', `The checkpoint ${id} records no checksums to compare with`, { hint });
    }
    const reader = new StateReader(ops, 'digest');
    const contents = await openContents(ops, manifest, reader.chunks);
    const gaps = contents.entries.filter(({ kind }) => kind === 'skipped');
    for (const { path, detail } of gaps) {
      if (detail !== SPECIAL)
        context.warn(`Not compared, since it is not in the checkpoint: ${fromRaw(path)}: ${detail}`);
    }
    const targets = contents.entries.map((entry) => ({ entry, path: realPlace(entry.path) }));
    const changes: StateChange[] = [];
    for (const step of await compare(reader, targets)) {
      const { entry, now, path } = step;
      const change = changeOf(step);
      if (!change || gaps.some((gap) => isInside(gap.path, path))) continue;
      const hasRows = mode === 'snapshot' && (entry.kind === 'database' || now?.kind === 'database');
      changes.push({
        path: fromRaw(path) + ((now ?? entry).kind === 'dir' ? '/' : ''),
        status: change,
        before: change === 'added' ? null : sizeOf(entry),
        after: sizeOf(now),
        tables: hasRows ? await tablesOf(ops, reader, step, (file) => extract(id, contents, entry, file)) : undefined,
      });
    }
    return { id, changes };
  });
}
