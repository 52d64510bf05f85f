import { turnsOf } from '../../engine/turns/turns.ts';
import { diskUsage } from '../../platform/disk/disk-usage.ts';
import { targetSize } from '../../store/budget.ts';
import { readOpenCalls } from '../../store/open-calls.ts';
import type { Project } from '../../store/project.ts';
import { isByHand, type SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { type Chain, chainsOf } from './chain.ts';
import { holdersOfLastVersions } from './last-versions.ts';
import type { OldVersion } from './old-versions.ts';
import { oldVersions } from './old-versions.ts';
import { thinForSize } from './thin-for-size.ts';

export const DAY_MS = 86_400_000;
const KEPT_TURNS = 50;
/** These can be undone exactly, however tight the budget. */
const WHOLE_TURNS = 3;
export const DELETED_FILE_DAYS = 90;

/** `old`: past `retention_days`. `expired`: past its own expiry. `size`: past the budget. `named`: on request. */
export type RemovalCause = 'old' | 'expired' | 'size' | 'named';

/** By machine, the snapshots at which its last turns begin. */
function startsOfLastTurns(store: Store): Map<string | undefined, string[]> {
  const starts = new Map<string | undefined, string[]>();
  for (const { kind, steps } of turnsOf(store)) {
    const from = steps.at(-1)?.shares.at(-1)?.from;
    if (!from || kind === 'undo' || kind === 'redo') continue;
    const known = starts.get(from.machine) ?? [];
    if (known.length < KEPT_TURNS) starts.set(from.machine, [...known, from.id]);
  }
  return starts;
}

/** What no request can remove: pins, the newest snapshot, and all since a tool call that is still open began. */
export function heldIn(store: Store, chain: Chain): Set<string> {
  const open = readOpenCalls(store).flatMap(({ before }) => chain.positionOf(before) ?? []);
  const from = Math.min(chain.snapshots.length - 1, ...open);
  return new Set(chain.snapshots.filter(({ pinned }, position) => pinned || position >= from).map(({ id }) => id));
}

/** Those from which the budget takes no file. */
export function keptWhole(store: Store, chain: Chain): SnapshotRecord[] {
  const held = heldIn(store, chain);
  return chain.snapshots.filter((record) => held.has(record.id) || isByHand(record));
}

/** The snapshots that a job still at work, or a command that was killed, would go back to. */
function startsOfUnfinished({ timeline }: Store, since: number): string[] {
  return [...timeline.operations()].flatMap(({ outcome, before, at }) =>
    outcome === 'started' && before && Date.parse(at) >= since ? before : [],
  );
}

/** Sorts a chain's snapshots into those that are due to go, and those that may go for want of room. */
function removalCauses(
  { store, settings }: Project,
  chain: Chain,
  turnStarts: string[],
  now: number,
): Map<string, RemovalCause> {
  const { snapshots } = chain;
  const held = heldIn(store, chain);
  const lastTurns = chain.wholeFrom(
    Math.min(snapshots.length - 1, ...turnStarts.flatMap((id) => chain.positionOf(id) ?? [])),
  );
  const young = snapshots.findIndex(
    ({ at, received = at }) => Date.parse(received) > now - settings.retention_days * DAY_MS,
  );
  // The snapshot before the first young one is what that one's changes are told against.
  const recent = young < 0 ? snapshots.length : chain.wholeFrom(Math.max(0, young - 1));
  const causes = new Map<string, RemovalCause>();
  for (const [position, record] of snapshots.entries()) {
    if (held.has(record.id)) continue;
    if (record.expires && Date.parse(record.expires) <= now) {
      const isInStep = position >= lastTurns && chain.overlaps.some(([from, to]) => from <= position && position <= to);
      if (!isInStep) causes.set(record.id, 'expired');
    } else if (!isByHand(record) && position < lastTurns) causes.set(record.id, position < recent ? 'old' : 'size');
  }
  return causes;
}

/** Of the interim snapshots, the last day's all stay, and before that the last of each hour. */
function staleInterims(interims: SnapshotRecord[], days: number, now: number): SnapshotRecord[] {
  const hourOf = (record?: SnapshotRecord): string | undefined => record?.at.slice(0, 'YYYY-MM-DDTHH'.length);
  return interims.filter((record, position) => {
    const age = now - Date.parse(record.at);
    return age > days * DAY_MS || (age > DAY_MS && hourOf(record) === hourOf(interims[position + 1]));
  });
}

export interface Removals {
  /** Oldest first. */
  snapshots: [SnapshotRecord, RemovalCause][];
  /** Versions of files that go from snapshots which stay. */
  versions: OldVersion[];
}

/** What the rules of retention, and then the budget, let go. It takes no lock. */
export async function chooseRemovals(project: Project, now: number): Promise<Removals> {
  const { store } = project;
  const records = [...store.timeline.records()].reverse();
  const snapshots = records.filter((record) => record.type === 'snapshot');
  const starts = startsOfLastTurns(store);
  const chains = chainsOf(records);
  const causes = new Map(
    [...chains].flatMap(([name, chain]) => [...removalCauses(project, chain, starts.get(name) ?? [], now)]),
  );
  const interims = snapshots.filter((record) => record.interim && !record.pinned && record !== snapshots.at(-1));
  const longAgo = now - DELETED_FILE_DAYS * DAY_MS;
  const unfinished = startsOfUnfinished(store, longAgo);
  for (const id of unfinished) causes.delete(id);
  const having = (...wanted: (RemovalCause | undefined)[]): SnapshotRecord[] =>
    snapshots.filter(({ id }) => wanted.includes(causes.get(id)));
  const spareLastVersions = async (among: SnapshotRecord[]): Promise<void> => {
    const candidates = new Set(among.map(({ id }) => id));
    for (const chain of chains.values())
      for (const id of await holdersOfLastVersions(store, chain.snapshots, candidates, longAgo)) causes.delete(id);
  };
  await spareLastVersions(having('old', 'expired'));
  for (const { id } of staleInterims(interims, project.settings.retention_days, now)) causes.set(id, 'old');
  const spare = having('size');
  for (const { id } of spare) causes.delete(id);
  const removals = (versions: OldVersion[]): Removals => ({
    snapshots: snapshots.flatMap((record) => {
      const cause = causes.get(record.id);
      return cause ? [[record, cause]] : [];
    }),
    versions,
  });
  const used = diskUsage(store.dir);
  const target = targetSize(project, used);
  if (used <= target) return removals([]);
  const young = interims.filter(({ id }) => !causes.has(id));
  const regular = having(undefined).filter((record) => !young.includes(record));
  for (const { id } of await thinForSize(store, { snapshots: regular, dropped: [] }, young, { target }))
    causes.set(id, 'size');

  const exact = new Set([...unfinished, ...[...starts.values()].flatMap((ids) => ids.slice(0, WHOLE_TURNS))]);
  const whole = [
    ...[...chains.values()].flatMap((chain) => keptWhole(store, chain)),
    ...snapshots.filter(({ id }) => exact.has(id)),
  ];
  const versionsLeft = (): Promise<OldVersion[]> => {
    const staying = [...chains.values()].map((chain) => chain.snapshots.filter(({ id }) => !causes.has(id)));
    return oldVersions(
      store,
      staying,
      whole.filter(({ id }) => !causes.has(id)),
    );
  };
  // Old builds and logs may have half of the room before any snapshot goes for them.
  const ignored = (await versionsLeft()).filter(({ entry }) => entry.ignored);
  const churn = await thinForSize(store, { snapshots: having(undefined), dropped: [] }, ignored, {
    target,
    allowance: target / 2,
  });
  const isSpare = new Set(spare);
  const others = having(undefined).filter((record) => !isSpare.has(record));
  const thinned = await thinForSize(store, { snapshots: others, dropped: churn }, spare, { target });
  for (const { id } of thinned) causes.set(id, 'size');
  await spareLastVersions(thinned);
  const churnIds = new Set(churn.map(({ entry }) => entry.id));
  const rest = (await versionsLeft()).filter(({ entry }) => !churnIds.has(entry.id));
  return removals([
    ...churn,
    ...(await thinForSize(store, { snapshots: having(undefined), dropped: churn }, rest, { target })),
  ]);
}
