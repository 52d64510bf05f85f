import { plural, shellWord } from '../../../platform/text/format.ts';
import { fromRaw, toRaw } from '../../../platform/text/raw-path.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { diffSnapshots } from '../../../store/tree-diff.ts';
import type { DataChange, Remarks } from '../../description.ts';
import type { Planning, Target, Work } from '../../source.ts';
import { knownDatabases } from '../config/known-databases.ts';
import { type DatabaseDifference, diffDatabases } from '../diff-databases.ts';
import { splitId } from '../engines.ts';
import type { WantedTable } from '../rows.ts';
import { patternOf, sqliteFilesIn } from '../scope.ts';
import { type DatabaseState, databasesIn, NOT_RUNNING, readState, whyNotSaved } from '../state.ts';
import { changesBetween } from '../summarize-databases.ts';
import { type DatabaseReversal, reverseState } from './reverse-state.ts';

export interface DatabaseRestore {
  id: string;
  now: DatabaseState;
  wanted: DatabaseState<WantedTable>;
  changes: DataChange[];
}

export interface DatabaseWork extends Work {
  restores: DatabaseRestore[];
  remarks: Partial<Remarks>;
}

type Draft = DatabaseWork & { remarks: Remarks; clashes: Map<string, string>; needs: { databases: string[] } };
type Kind<Name> = Extract<Target<DatabaseDifference>, { kind: Name }>;

/** The database as it is, or else why it stays so. */
async function presentState(work: Draft, { project, now }: Planning, id: string): Promise<DatabaseState | undefined> {
  const saved = (await databasesIn(now)).get(id);
  const leave = (why: string, failed = true): undefined => void work.remarks.left.push({ path: id, why, failed });
  if (saved && whyNotSaved(saved)) return leave(`it cannot be read now: ${whyNotSaved(saved)}`);
  if (saved) {
    const state = await readState(saved);
    for (const what of state.omitted ?? []) work.remarks.warnings.push(`No snapshot holds the ${what} of ${id}.`);
    return state;
  }
  const { choice } = (await knownDatabases(project.store)).find((known) => known.id === id) ?? {};
  if (choice === 'asked') work.needs.databases.push(id);
  if (choice === 'removed') return leave('it was removed with clawback db remove', false);
  return leave("the project's configuration no longer names it: add it with clawback db add");
}

/** No flag drops a database with something that the safety snapshot lacks, since no redo could bring that back. */
function staysForUnsaved(work: Draft, id: string, { omitted }: DatabaseState, wanted: DatabaseState): boolean {
  if (wanted.exists || !omitted) return false;
  work.remarks.left.push({ path: id, why: 'it would be dropped, with what no snapshot holds', failed: true });
  return true;
}

/** Which tables others keep writing to, and whether they wrote between the very calls that are reversed. */
async function othersWrites(target: Kind<'reverse'>, id: string): Promise<{ busy: Set<string>; isLive: boolean }> {
  const idle = (await target.idleChanges()).filter(({ change }) => change.id === id && change.keys.length > 0);
  const keysOf = (...times: string[]): string[] =>
    idle.flatMap(({ when, change }) => (times.includes(when) ? change.keys : []));
  const all = keysOf('before', 'between', 'after');
  const busy = new Set(keysOf('between', 'after').filter((key) => all.indexOf(key) !== all.lastIndexOf(key)));
  return { busy, isLive: busy.size > 0 || keysOf('between').length > 0 };
}

async function reverseOne(work: Draft, target: Kind<'reverse'>, planning: Planning, id: string): Promise<void> {
  const { store } = planning.project;
  const { left, warnings } = work.remarks;
  const all = target.changes.filter((change) => change.id === id);
  const changes = all.filter(({ before }) => !whyNotSaved(before));
  const unknown = all.find(({ before, after }) => whyNotSaved(before) && !whyNotSaved(after));
  if (unknown)
    warnings.push(`Whatever was done to ${id} before it was first saved stays: ${whyNotSaved(unknown.before)}.`);
  const present = changes.length > 0 && (await presentState(work, planning, id));
  if (!present) return;

  const { busy, isLive } = await othersWrites(target, id);
  const reversal: DatabaseReversal = {
    store,
    force: target.force ?? false,
    busy,
    clashes: new Map(),
    shared: new Set(),
    keptRows: new Map(),
  };
  let wanted: DatabaseRestore['wanted'] = present;
  const clusters = new Set([present.cluster]);
  for (const { before, after } of changes) {
    const was = await readState(before);
    clusters.add(was.cluster);
    // Where the server was down afterwards, all that differs now may be the change.
    wanted = whyNotSaved(after) ? was : await reverseState(reversal, was, await readState(after), wanted);
  }
  if (staysForUnsaved(work, id, present, wanted)) return;
  for (const [name, rows] of reversal.keptRows)
    warnings.push(`${id} ${name}: not reversed in ${plural(rows, 'row')} that others have changed again since.`);
  const described = await changesBetween(store, id, present, wanted);
  if (described.length === 0 && reversal.clashes.size === 0) return;
  const wasUnread = changes.some(({ after }) => whyNotSaved(after));
  clusters.delete(undefined);
  const doubt = [
    clusters.size > 1 && 'another server has its port now',
    wasUnread && 'it could not be read after the call',
    isLive && 'others write to it between calls',
    reversal.shared.size > 0 && `others also write to ${[...reversal.shared].join(', ')}`,
    changes.some((change) => change.doubt) && 'it is not certain whose call changed it',
  ].find(Boolean);
  if (doubt && !target.confirmed && !target.force) {
    left.push({ path: id, why: `${doubt}, so only a person restores it: in a terminal, or with --yes`, failed: true });
    return;
  }
  const cost = wasUnread
    ? 'all that anyone has written to it since goes too'
    : 'some of what is reversed may be theirs';
  if (doubt) warnings.push(`${id}: ${doubt}, so ${cost}. The safety snapshot keeps it.`);
  for (const [name, why] of reversal.clashes) work.clashes.set(toRaw(`${id} ${name}`), why);
  work.restores.push({ id, now: present, wanted, changes: described });
}

async function restoreChosen(
  work: Draft,
  { snapshot, databases = [] }: Kind<'restore'>,
  planning: Planning,
): Promise<void> {
  for (const [id, saved] of await databasesIn(snapshot)) {
    if (!databases.includes(id)) continue;
    const why = whyNotSaved(saved);
    if (why) work.remarks.left.push({ path: id, why: `it was not saved: ${why}`, failed: true });
    const now = !why && (await presentState(work, planning, id));
    if (!now) continue;
    const wanted = await readState(saved);
    if (staysForUnsaved(work, id, now, wanted)) continue;
    const changes = await changesBetween(planning.project.store, id, now, wanted);
    if (changes.length > 0) work.restores.push({ id, now, wanted, changes });
  }
}

function idOf({ store, tree }: Snapshot): string {
  for (const record of store.timeline.snapshots()) if (record.tree === tree) return record.id;
  return 'SNAPSHOT';
}

/** Code that goes back without its database may no longer start, so that is said. */
async function notesOnOthers(
  { snapshot, selection, databases = [] }: Kind<'restore'>,
  now: Snapshot,
): Promise<string[]> {
  if (!selection.has('')) return [];
  const changed = (await diffDatabases(snapshot, now)).filter(
    ({ id, keys }) => keys.length > 0 && !databases.includes(id),
  );
  const names = changed.map(({ id }) => splitId(id).name);
  for (const file of sqliteFilesIn(snapshot).map(toRaw)) {
    if (now.outside.has(file) && !selection.has(file) && (await diffSnapshots(snapshot, now, file)).length > 0)
      names.push(fromRaw(file));
  }
  return names.map(
    (name) =>
      `The database ${name} has changed too, and stays as it is. To restore it: clawback restore ${idOf(snapshot)} ${shellWord(patternOf(name))}`,
  );
}

export async function planDatabases(target: Target<DatabaseDifference>, planning: Planning): Promise<DatabaseWork> {
  const work: Draft = {
    actions: [],
    restores: [],
    clashes: new Map(),
    remarks: { left: [], warnings: [], notes: [] },
    needs: { databases: [] },
  };
  if (target.kind === 'restore') {
    await restoreChosen(work, target, planning);
    work.remarks.notes.push(...(await notesOnOthers(target, planning.now)));
  }
  if (target.kind !== 'reverse') return work;
  const changed = new Set(target.changes.map((change) => change.id));
  for (const id of changed) await reverseOne(work, target, planning, id);
  for (const [id, saved] of await databasesIn(planning.now)) {
    const why = whyNotSaved(saved);
    if (why && why !== NOT_RUNNING && !changed.has(id))
      work.remarks.warnings.push(`Whatever was done to ${id} stays, since it is not saved: ${why}.`);
  }
  return work;
}
