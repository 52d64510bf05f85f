import { callRecord, readOpenCalls } from '../../store/open-calls.ts';
import { isByHand, type OperationRecord, type SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';

/** A snapshot, or the project as it is now, which has no record yet. */
export type Moment = Pick<
  SnapshotRecord,
  'id' | 'at' | 'tree' | 'inside' | 'kind' | 'gap' | 'machine' | 'unsaved' | 'afterHooks'
>;

/** The id of the moment that is now. */
export const NOW = 'now';

/** The time from one snapshot to the next. */
export interface Span {
  from: Moment;
  to: Moment;
  /** The operations that were under way. */
  during: OperationRecord[];
  /** The calls that began and ended at `from`. Each has a span of its own, which is older than this. */
  atStart: OperationRecord[];
  /** A person took `to`. */
  byHand: boolean;
  /** The steps that later undos have reversed, and no redo has brought back. */
  undone: ReadonlySet<string>;
  /** The same for steps that were reversed in part, with the files that are done. */
  undoneFiles: ReadonlyMap<string, string[]>;
  /** How many spans are newer. Order comes from this, since a clock can be set back. */
  position: number;
}

/** The span that a reader going back in time is in. */
type MachineState = Pick<Span, 'during' | 'byHand'> & { to?: Moment };

/** Whether an undo or a redo ran to its end, and so moved the cursor. */
export const hasFinished = ({ outcome }: OperationRecord): boolean => outcome === 'ok' || outcome === 'partial';

/** Whether it is a restore, an undo or a redo that began to write, and has not run to its end. */
export const wasKilled = ({ outcome, resume }: OperationRecord): boolean =>
  resume !== undefined && (outcome === 'started' || outcome === 'interrupted');

/** A call whose snapshots show no change can still have made one: in another store, later, or out of their sight. */
export const isMoreThanShown = ({ linked, leftRunning, rebuildable }: OperationRecord): boolean =>
  Boolean(linked || leftRunning || rebuildable);

/** Newest first. It reads no more of the timeline than it is asked for. With `now`, open tool calls count too. */
export function* spansOf(store: Store, now?: Moment): Generator<Span> {
  const open = now ? readOpenCalls(store).map((call) => callRecord(call, { outcome: 'started', uncertain: true })) : [];
  const latest = new Map<string, OperationRecord>();
  const redone = new Set<string>();
  const undone = new Set<string>();
  // An undo on another machine changed no file here.
  const undoneHere = new Set<string>();
  const undoneFiles = new Map<string, string[]>();
  let position = 0;
  let listed: Set<string> | undefined;
  // A step that outlasts its undo, such as a job, goes on from the undo's last snapshot with changes that still stand.
  const reversed: [id: string, undo: OperationRecord][] = [];
  const endingAt = new Map<string | undefined, OperationRecord[]>();
  // What was pulled from another machine follows on that machine's snapshots alone.
  const machines = new Map<string | undefined, MachineState>([[undefined, { to: now, during: open, byHand: false }]]);

  function isListed(snapshot: string): boolean {
    listed ??= new Set(Array.from(store.timeline.snapshots(), ({ id }) => id));
    return listed.has(snapshot);
  }

  function note(record: OperationRecord, machine: MachineState): void {
    const operation = latest.get(record.id) ?? record;
    // One that was killed has no last snapshot: it reaches to the first that followed its start.
    if (record.outcome === 'started' && !operation.after) machine.during = [...machine.during, operation];
    if (operation !== record) return;
    if (record.outcome !== 'started') latest.set(record.id, record);
    if (record.after) endingAt.set(record.after, [...(endingAt.get(record.after) ?? []), record]);
    if (!hasFinished(record) || redone.has(record.id)) return;
    for (const id of record.reverses ?? []) {
      if (record.role === 'redo') redone.add(id);
      else reversed.push([id, record]);
    }
  }

  // A call that is still open may so far have changed something only in other stores.
  for (const call of open.filter(({ linked }) => linked))
    endingAt.set(call.before, [...(endingAt.get(call.before) ?? []), call]);

  for (const record of store.timeline.records()) {
    const machine = machines.get(record.machine) ?? { during: [], byHand: false };
    machines.set(record.machine, machine);
    if (record.type === 'operation') note(record, machine);
    if (record.type !== 'snapshot' || record.interim) continue;
    const { to, during, byHand } = machine;
    const ending = endingAt.get(record.id) ?? [];
    endingAt.delete(record.id);
    const atStart = ending.filter(
      (done) => isMoreThanShown(done) && done.role === 'change' && done.before === record.id,
    );
    if (to && !to.gap)
      yield {
        from: record,
        to,
        during,
        atStart,
        byHand,
        undone: record.machine ? undone : undoneHere,
        undoneFiles,
        position: position++,
      };
    for (const [id, { machine, inPart }] of reversed.splice(0)) {
      if (!inPart) undone.add(id);
      if (!inPart && !machine) undoneHere.add(id);
      if (inPart && !machine) undoneFiles.set(id, [...(undoneFiles.get(id) ?? []), ...inPart.files]);
    }
    for (const [index, link] of atStart.entries())
      yield {
        from: record,
        to: record,
        during: [link],
        atStart: atStart.slice(index + 1),
        byHand: false,
        undone: undoneHere,
        undoneFiles,
        position: position++,
      };
    // The time settles it where the first snapshot's record has been lost.
    const isEarlier = ({ before, at }: OperationRecord): boolean =>
      before !== undefined && before !== record.id && (at <= record.at || isListed(before));
    const isHosts = [...during, ...ending].some(({ role, actor }) => role === 'record' && actor);
    machine.during = [...during, ...ending].filter(isEarlier);
    const isInCall = machine.during.some(({ turn, uncertain }) => turn && !uncertain);
    machine.byHand = isByHand(record) && !isInCall && !isHosts;
    machine.to = record;
  }
}
