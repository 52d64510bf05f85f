import { toRaw } from '../../../platform/text/raw-path.ts';
import type { DataChange, Remarks } from '../../description.ts';
import type { Planning, Target, Work } from '../../source.ts';
import { type DatabaseDifference, differingKeys } from '../diff-databases.ts';
import { isNamedBy } from '../engines.ts';
import type { WantedTable } from '../rows.ts';
import { type DatabaseState, databasesIn, readState, type SavedDatabase, whyNotSaved } from '../state.ts';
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

type Draft = DatabaseWork & { remarks: Remarks; clashes: Map<string, string> };
type Kind<Name> = Extract<Target<DatabaseDifference>, { kind: Name }>;

/** The database as it is, or else why it stays so. */
async function presentState(
  work: Draft,
  id: string,
  saved: SavedDatabase | undefined,
): Promise<DatabaseState | undefined> {
  const why = saved ? whyNotSaved(saved) : "the project's configuration no longer names it (clawback db add)";
  if (saved && !why) return readState(saved);
  work.remarks.left.push({ path: id, why: `it cannot be restored while ${why}`, failed: true });
  return undefined;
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

async function reverseOne(work: Draft, target: Kind<'reverse'>, { project, now }: Planning, id: string): Promise<void> {
  const { store } = project;
  const { left, warnings } = work.remarks;
  const all = target.changes.filter((change) => change.id === id);
  const changes = all.filter(({ before }) => !whyNotSaved(before));
  const unknown = all.find(({ before, after }) => whyNotSaved(before) && !whyNotSaved(after));
  if (unknown)
    warnings.push(`Whatever was done to ${id} before it was first saved stays: ${whyNotSaved(unknown.before)}.`);
  const present = changes.length > 0 && (await presentState(work, id, (await databasesIn(now)).get(id)));
  if (!present) return;

  const { busy, isLive } = await othersWrites(target, id);
  const reversal: DatabaseReversal = {
    store,
    force: target.force ?? false,
    busy,
    clashes: new Map(),
    shared: new Set(),
  };
  let wanted: DatabaseRestore['wanted'] = present;
  for (const { before, after } of changes) {
    // Where the server was down afterwards, all that differs now may be the change.
    wanted = whyNotSaved(after)
      ? await readState(before)
      : await reverseState(reversal, await readState(before), await readState(after), wanted);
  }
  const described = await changesBetween(store, id, present, wanted);
  if (described.length === 0 && reversal.clashes.size === 0) return;
  const doubt = [
    isLive && 'others write to it between calls',
    reversal.shared.size > 0 && `others also write to ${[...reversal.shared].join(', ')}`,
    changes.some((change) => change.doubt) && 'it is not certain whose call changed it',
    changes.some(({ after }) => whyNotSaved(after)) && 'it could not be read after the call',
  ].find(Boolean);
  if (doubt && !target.confirmed && !target.force) {
    left.push({ path: id, why: `${doubt}, so only a person restores it: in a terminal, or with --yes`, failed: true });
    return;
  }
  if (doubt) warnings.push(`${id}: ${doubt}, so some of what is reversed may be theirs. The safety snapshot keeps it.`);
  for (const [name, why] of reversal.clashes) work.clashes.set(toRaw(`${id} ${name}`), why);
  work.restores.push({ id, now: present, wanted, changes: described });
}

async function restoreAll(work: Draft, target: Kind<'restore'>, { project, now }: Planning): Promise<void> {
  const { databases: chosen, snapshot } = target;
  const current = await databasesIn(now);
  for (const [id, saved] of await databasesIn(snapshot)) {
    const [why, present] = [whyNotSaved(saved), current.get(id)];
    if (chosen === true || chosen?.some((word) => isNamedBy(id, word))) {
      if (why) work.remarks.left.push({ path: id, why: `it was not saved: ${why}`, failed: true });
      const state = !why && (await presentState(work, id, present));
      if (!state) continue;
      const wanted = await readState(saved);
      const changes = await changesBetween(project.store, id, state, wanted);
      if (changes.length > 0) work.restores.push({ id, now: state, wanted, changes });
    } else if (!chosen && !why && present && !whyNotSaved(present) && target.selection.has('')) {
      if (differingKeys(await readState(saved), await readState(present)).length > 0)
        work.remarks.notes.push(`The database ${id} has changed too, and stays as it is. --databases includes it.`);
    }
  }
}

export async function planDatabases(target: Target<DatabaseDifference>, planning: Planning): Promise<DatabaseWork> {
  const work: Draft = { actions: [], restores: [], clashes: new Map(), remarks: { left: [], warnings: [], notes: [] } };
  if (target.kind === 'restore') await restoreAll(work, target, planning);
  if (target.kind === 'reverse')
    for (const id of new Set(target.changes.map((change) => change.id))) await reverseOne(work, target, planning, id);
  return work;
}
