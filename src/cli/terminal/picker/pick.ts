import { emitKeypressEvents, type Key } from 'node:readline';
import { explain } from '../../../platform/errors/system-error.ts';
import { render, type TextSpan } from '../terminal.ts';
import { listHeight, type Picker, type PickerState, screenOf, visibleChoices } from './screen.ts';

// The other screen, with no cursor, and with long lines cut at the edge; and back.
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[?7h\x1b[?25h\x1b[?1049l';
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

function matching<Choice>({ choices, wordsOf }: Picker<Choice>, filter: string): Choice[] {
  const words = filter.toLowerCase().split(' ');
  return choices.filter((choice) => {
    const text = wordsOf(choice).join(' ').toLowerCase();
    return words.every((word) => text.includes(word));
  });
}

/** Lets a person choose, on the whole screen. Undefined if they leave. */
export async function pick<Choice extends object>(picker: Picker<Choice>, start?: Choice): Promise<Choice | undefined> {
  const { stdin, stderr } = process;
  const { choices } = picker;
  const selected = start ? choices.indexOf(start) : 0;
  const state: PickerState<Choice> = { filter: '', matches: choices, selected, scrolled: 0, sound: new Map() };
  const rows = (): number => stderr.rows || 24;
  let isOpen = true;
  let isReading = false;
  let finish: (choice?: Choice) => void = () => {};

  function draw(): void {
    const lines = screenOf(picker, state, stderr.columns || 80, rows()).map(
      (span) => `\x1b[2K${render(stderr, [span])}`,
    );
    if (isOpen) stderr.write(`\x1b[H${lines.slice(0, rows()).join('\r\n')}`);
  }

  async function isSound(choice: Choice): Promise<boolean> {
    const sound = state.sound.get(choice) ?? (await picker.isSound?.(choice).catch(() => false)) ?? true;
    state.sound.set(choice, sound);
    return sound;
  }

  /** Reads what the screen still lacks, one thing at a time, so that keys never wait behind a queue. */
  async function read(): Promise<void> {
    if (isReading) return;
    isReading = true;
    while (isOpen) {
      const choice = state.matches[state.selected];
      const unchecked = visibleChoices(state, rows()).find((each) => !state.sound.has(each));
      if (choice && !state.diff) {
        const diff = await picker.diffOf(choice).catch((error): TextSpan[] => [['red', explain(error).message]]);
        if (choice === state.matches[state.selected]) state.diff = diff;
      } else if (unchecked) await isSound(unchecked);
      else break;
      draw();
    }
    isReading = false;
  }

  function refresh(): void {
    draw();
    void read();
  }

  function select(position: number, filter = state.filter): void {
    const matches = filter === state.filter ? state.matches : matching(picker, filter);
    const selected = Math.max(0, Math.min(matches.length - 1, position));
    if (matches[selected] !== state.matches[state.selected]) Object.assign(state, { diff: undefined, scrolled: 0 });
    Object.assign(state, { filter, matches, selected });
  }

  async function onKey(text: string | undefined, { name = '', ctrl }: Key): Promise<void> {
    const { selected, filter, scrolled, matches, diff = [] } = state;
    const page = listHeight(rows());
    const moves: Record<string, number> = {
      up: -1,
      down: 1,
      pageup: -page,
      pagedown: page,
      home: -selected,
      end: matches.length,
    };
    const choice = matches[selected];
    if (name === 'escape' || (ctrl && (name === 'c' || name === 'd'))) finish();
    else if (name === 'return' || name === 'enter') {
      if (choice && (await isSound(choice))) finish(choice);
    } else if (name in moves) select(selected + (moves[name] ?? 0));
    else if (name === 'left') state.scrolled = Math.max(0, scrolled - page);
    else if (name === 'right') state.scrolled += scrolled + page < diff.length ? page : 0;
    else if (name === 'backspace') select(0, [...filter].slice(0, -1).join(''));
    else if (ctrl && name === 'u') select(0, '');
    else if (text && !/\p{Cc}/u.test(text)) select(0, filter + text);
    refresh();
  }

  const leave = (): void => finish();
  emitKeypressEvents(stdin);
  stdin.setRawMode(true).on('keypress', onKey).on('end', leave).resume();
  stderr.on('resize', refresh).write(ENTER);
  for (const name of SIGNALS) process.on(name, leave);
  try {
    return await new Promise<Choice | undefined>((resolve) => {
      finish = resolve;
      refresh();
    });
  } finally {
    isOpen = false;
    for (const name of SIGNALS) process.off(name, leave);
    stderr.off('resize', refresh).write(LEAVE);
    stdin.off('keypress', onKey).off('end', leave).setRawMode(false).pause();
  }
}
