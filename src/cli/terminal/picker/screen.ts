import type { TextSpan } from '../terminal.ts';

/** What a picker offers, and how it shows each choice. */
export interface Picker<Choice> {
  question: string;
  /** What a choice is called, and what Enter leads to. */
  noun: string;
  next: string;
  choices: Choice[];
  /** The words that the filter looks in. */
  wordsOf(choice: Choice): (string | undefined)[];
  rowOf(choice: Choice, columns: number, isDamaged: boolean): string;
  /** The lines above the diff. A damaged choice has no diff. */
  detailsOf(choice: Choice, columns: number, isDamaged: boolean): TextSpan[];
  diffOf(choice: Choice): Promise<TextSpan[]>;
  /** One that is not sound cannot be chosen. */
  isSound?(choice: Choice): Promise<boolean>;
}

export interface PickerState<Choice> {
  filter: string;
  matches: Choice[];
  selected: number;
  /** How far the diff has been scrolled. */
  scrolled: number;
  /** A choice that has not been read yet has no entry. */
  sound: Map<Choice, boolean>;
  /** The diff of the selected choice, once it has been read. */
  diff?: TextSpan[];
}

/** The search line, the rule under the list, and the keys. */
const FIXED_ROWS = 3;

export const listHeight = (rows: number): number => Math.max(1, Math.floor((rows - FIXED_ROWS) * 0.4));

/** The page of the list that holds the selected choice. */
export function visibleChoices<Choice>({ matches, selected }: PickerState<Choice>, rows: number): Choice[] {
  const first = selected - (selected % listHeight(rows));
  return matches.slice(first, first + listHeight(rows));
}

function panelOf<Choice>(picker: Picker<Choice>, state: PickerState<Choice>, columns: number): TextSpan[] {
  const { matches, selected, sound, diff, scrolled } = state;
  const choice = matches[selected];
  if (!choice) return [`No ${picker.noun} matches.`];
  const isDamaged = sound.get(choice) === false;
  return [
    ...picker.detailsOf(choice, columns, isDamaged),
    ...(isDamaged ? [] : (diff?.slice(scrolled) ?? ['Reading…'])),
  ];
}

/** The whole screen, a span for each row. */
export function screenOf<Choice>(
  picker: Picker<Choice>,
  state: PickerState<Choice>,
  columns: number,
  rows: number,
): TextSpan[] {
  const { filter, matches, selected, sound } = state;
  const fill = (lines: TextSpan[], height: number): TextSpan[] =>
    Array.from({ length: height }, (_, row) => lines[row] ?? '');
  const list = visibleChoices(state, rows).map((choice): TextSpan => {
    const [isSelected, isDamaged] = [choice === matches[selected], sound.get(choice) === false];
    const text = `${isSelected ? '>' : ' '} ${picker.rowOf(choice, columns - 2, isDamaged)}`;
    return isDamaged ? ['dim', text] : isSelected ? ['cyan', text] : text;
  });
  const total = filter ? ` (${picker.choices.length} in all)` : '';
  return [
    [
      'bold',
      `${picker.question} ${Math.min(selected + 1, matches.length)} of ${matches.length}${total}  Filter: ${filter}_`,
    ],
    ...fill(list, listHeight(rows)),
    ['dim', '─'.repeat(columns)],
    ...fill(panelOf(picker, state, columns), Math.max(0, rows - FIXED_ROWS - listHeight(rows))),
    ['dim', `↑↓ choose   ←→ scroll the diff   type to filter   Enter ${picker.next}   Esc leave`],
  ];
}
