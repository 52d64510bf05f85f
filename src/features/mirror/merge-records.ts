import type { OperationRecord, TimelineRecord } from '../../store/records.ts';

/** Each record with the time by which it had been written, which never goes back in one machine's records. */
function timed(records: TimelineRecord[], times: Map<string | undefined, string>): [string, TimelineRecord][] {
  const clocks = new Map<string | undefined, string>();
  return records.map((record) => {
    const ended = record.type === 'operation' ? times.get(record.after) : undefined;
    const time = [record.at, ended ?? '', clocks.get(record.machine) ?? ''].sort()[2] ?? '';
    clocks.set(record.machine, time);
    return [time, record];
  });
}

/**
 * Merges records into a timeline by their times, keeping each machine's order. `follows` says which snapshot came before
 * each new one; where that is not the one before it here, there is a gap.
 */
export function mergeRecords(
  own: TimelineRecord[],
  added: TimelineRecord[],
  follows: Map<string, string | undefined>,
): TimelineRecord[] {
  const times = new Map([...own, ...added].map(({ id, at }) => [id, at]));
  // Transfers need not come in order: one that the remote lost is sent again, after its successors.
  const merged = [...timed(own, times), ...added.flatMap((record) => timed([record], times))].sort(
    ([a], [b]) => Number(a > b) - Number(a < b),
  );
  const last = new Map<string | undefined, string>();
  return merged.map(([, record]) => {
    if (record.type !== 'snapshot') return record;
    const previous = last.get(record.machine);
    last.set(record.machine, record.id);
    const isCut = follows.has(record.id) ? follows.get(record.id) !== previous : follows.has(previous ?? '');
    return isCut ? { ...record, gap: record.gap ?? record.at } : record;
  });
}

/** Pins what the machines that the `added` records come from have pinned. Only an `unpin` here takes a pin away. */
export function withPins(records: TimelineRecord[], added: TimelineRecord[]): TimelineRecord[] {
  const pins = new Map(added.filter(isPinning).map(({ reason: id, command }) => [id, command === 'pin']));
  return records.map((record) => (pins.get(record.id) ? { ...record, pinned: true } : record));
}

export const isPinning = (record: TimelineRecord): record is OperationRecord =>
  record.type === 'operation' && (record.command === 'pin' || record.command === 'unpin');
