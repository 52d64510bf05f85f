import { callRecord, readOpenCalls } from '../../store/open-calls.ts';
import { isByHand, type OperationRecord, type SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';

/** A snapshot, or the project as it is now, which has no record yet. */
export type Moment = Pick<SnapshotRecord, 'id' | 'at' | 'tree' | 'inside' | 'kind' | 'gap' | 'machine'>;

/** The id of the moment that is now. */
export const NOW = 'now';

/** The time from one snapshot to the next. */
export interface Span {
  from: Moment;
  to: Moment;
  /** The operations that were under way. */
  during: OperationRecord[];
  /** A person took `to`. */
  byHand: boolean;
  /** The steps that later undos have reversed, and no redo has brought back. */
  undone: ReadonlySet<string>;
}

/** The span that a reader going back in time is in. */
type MachineState = Pick<Span, 'during' | 'byHand'> & { to?: Moment };

/** Whether an undo or a redo ran to its end, and so moved the cursor. */
export const hasFinished = ({ outcome }: OperationRecord): boolean => outcome === 'ok' || outcome === 'partial';

/** Whether it is a restore, an undo or a redo that began to write, and has not run to its end. */
export const wasKilled = ({ outcome, resume }: OperationRecord): boolean =>
  resume !== undefined && (outcome === 'started' || outcome === 'interrupted');

/** Newest first. It reads no more of the timeline than it is asked for. With `now`, open tool calls count too. */
export function* spansOf(store: Store, now?: Moment): Generator<Span> {
  const open = now ? readOpenCalls(store).map((call) => callRecord(call, { outcome: 'started', uncertain: true })) : [];
  const latest = new Map<string, OperationRecord>();
  const redone = new Set<string>();
  const undone = new Set<string>();
  // An undo on another machine changed no file here.
  const undoneHere = new Set<string>();
  // A step that outlasts its undo, such as a job, goes on from the undo's last snapshot with changes that still stand.
  const reversed: [id: string, isHere: boolean][] = [];
  const endingAt = new Map<string | undefined, OperationRecord[]>();
  // What was pulled from another machine follows on that machine's snapshots alone.
  const machines = new Map<string | undefined, MachineState>([[undefined, { to: now, during: open, byHand: false }]]);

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
      else reversed.push([id, !record.machine]);
    }
  }

  for (const record of store.timeline.records()) {
    const machine = machines.get(record.machine) ?? { during: [], byHand: false };
    machines.set(record.machine, machine);
    if (record.type === 'operation') note(record, machine);
    if (record.type !== 'snapshot') continue;
    const { to, during, byHand } = machine;
    if (to && !to.gap) yield { from: record, to, during, byHand, undone: record.machine ? undone : undoneHere };
    for (const [id, isHere] of reversed.splice(0)) {
      undone.add(id);
      if (isHere) undoneHere.add(id);
    }
    const ending = endingAt.get(record.id) ?? [];
    endingAt.delete(record.id);
    // Work that was done wholly in other stores takes no time here.
    for (const link of ending.filter(({ linked, before, role }) => linked && role === 'change' && before === record.id))
      yield { from: record, to: record, during: [link], byHand: false, undone: undoneHere };
    // The time settles it where the first snapshot's record has been lost.
    const isEarlier = ({ before, at }: OperationRecord): boolean =>
      before !== undefined && before !== record.id && at <= record.at;
    const isHosts = [...during, ...ending].some(({ role, actor }) => role === 'record' && actor);
    machine.during = [...during, ...ending].filter(isEarlier);
    const isInCall = machine.during.some(({ turn, uncertain }) => turn && !uncertain);
    machine.byHand = isByHand(record) && !isInCall && !isHosts;
    machine.to = record;
  }
}
