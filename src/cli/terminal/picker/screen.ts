import type { RestoreChoice } from '../../../features/history/restore-choices.ts';
import { formatBytes, plural } from '../../../platform/text/format.ts';
import { localDateTime, timeAgo } from '../../../platform/text/time.ts';
import { shortId } from '../../../store/records.ts';
import { clip } from '../clip.ts';
import type { TextSpan } from '../terminal.ts';

export interface PickerState {
  filter: string;
  total: number;
  matches: RestoreChoice[];
  selected: number;
  /** How far the diff has been scrolled. */
  scrolled: number;
  /** By snapshot id. One that has not been read yet has no entry. */
  sound: Map<string, boolean>;
  /** The diff of the selected snapshot, once it has been read. */
  diff?: TextSpan[];
}

/** The search line, the rule under the list, and the keys. */
const FIXED_ROWS = 3;

export const listHeight = (rows: number): number => Math.max(1, Math.floor((rows - FIXED_ROWS) * 0.4));

/** The page of the list that holds the selected snapshot. */
export function visibleChoices({ matches, selected }: PickerState, rows: number): RestoreChoice[] {
  const first = selected - (selected % listHeight(rows));
  return matches.slice(first, first + listHeight(rows));
}

function rowOf({ record }: RestoreChoice, isSelected: boolean, isDamaged: boolean, columns: number): TextSpan {
  const start = `${isSelected ? '>' : ' '} ${shortId(record.id)}  ${localDateTime(record.at).slice(5)}  `;
  const marks = `${isDamaged ? '(damaged) ' : ''}${record.machine ? `(from ${record.machine}) ` : ''}`;
  const text = start + clip(marks + record.reason, columns - start.length);
  return isDamaged ? ['dim', text] : isSelected ? ['cyan', text] : text;
}

function detailsOf({ record, prompt }: RestoreChoice, columns: number): TextSpan[] {
  const { id, at, kind, files, bytes, branch, scope } = record;
  const facts = [id, timeAgo(at), kind, plural(files, 'file'), formatBytes(bytes), branch].filter(Boolean);
  return [
    ['bold', clip(facts.join(', '), columns)],
    ...(prompt ? [clip(`Prompt: ${prompt}`, columns)] : []),
    ...(scope ? [clip(`Scope: ${scope.join(', ')}`, columns)] : []),
  ];
}

function panelOf({ matches, selected, sound, diff, scrolled }: PickerState, columns: number): TextSpan[] {
  const choice = matches[selected];
  if (!choice) return ['No snapshot matches.'];
  const details = detailsOf(choice, columns);
  if (sound.get(choice.record.id) !== false) return [...details, ...(diff?.slice(scrolled) ?? ['Reading…'])];
  return [
    ...details,
    ['red', 'This snapshot is damaged, and cannot be chosen.'],
    `To see how: clawback verify ${choice.record.id}`,
  ];
}

/** The whole screen, a span for each row. */
export function screenOf(state: PickerState, columns: number, rows: number): TextSpan[] {
  const { filter, total, matches, selected, sound } = state;
  const fill = (lines: TextSpan[], height: number): TextSpan[] =>
    Array.from({ length: height }, (_, row) => lines[row] ?? '');
  const list = visibleChoices(state, rows).map((choice) =>
    rowOf(choice, choice === matches[selected], sound.get(choice.record.id) === false, columns),
  );
  const place = `${Math.min(selected + 1, matches.length)} of ${matches.length}${filter ? ` (${total} in all)` : ''}`;
  return [
    ['bold', `Restore which snapshot? ${place}  Filter: ${filter}_`],
    ...fill(list, listHeight(rows)),
    ['dim', '─'.repeat(columns)],
    ...fill(panelOf(state, columns), Math.max(0, rows - FIXED_ROWS - listHeight(rows))),
    ['dim', '↑↓ choose   ←→ scroll the diff   type to filter   Enter preview   Esc leave'],
  ];
}
