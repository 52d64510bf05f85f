import { emitKeypressEvents, type Key } from 'node:readline';
import { lookAtProject } from '../../../features/history/compare.ts';
import { previewRestore, type RestoreChoice, restoreChoices } from '../../../features/history/restore-choices.ts';
import { explain } from '../../../platform/errors/system-error.ts';
import { plural } from '../../../platform/text/format.ts';
import { localDateTime } from '../../../platform/text/time.ts';
import type { Project } from '../../../store/project.ts';
import { noSnapshotsError } from '../../../store/resolve-snapshot.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { type DamageMemo, seemsSound } from '../../../store/snapshot-damage.ts';
import { patchLines } from '../patch.ts';
import { render, type TextSpan } from '../terminal.ts';
import { listHeight, type PickerState, screenOf, visibleChoices } from './screen.ts';

// The other screen, with no cursor, and with long lines cut at the edge; and back.
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[?7h\x1b[?25h\x1b[?1049l';
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

function matching(choices: RestoreChoice[], filter: string): RestoreChoice[] {
  const words = filter.toLowerCase().split(' ');
  return choices.filter(({ record: { id, at, kind, tags = {}, checkpoint, reason }, prompt }) => {
    const text = [id, localDateTime(at), kind, checkpoint, reason, prompt, ...Object.values(tags)]
      .join(' ')
      .toLowerCase();
    return words.every((word) => text.includes(word));
  });
}

async function diffLines(now: Snapshot, { record }: RestoreChoice): Promise<TextSpan[]> {
  const { files, patches } = await previewRestore(now, record);
  if (files === 0) return ['The files are as they are now.'];
  const rest = files > patches.length ? [`… and ${plural(files - patches.length, 'more file')}`] : [];
  return [
    ['yellow', `From now back to then, ${plural(files, 'file differs', 'files differ')}:`],
    ...patches.flatMap(patchLines),
    ...rest,
  ];
}

/** Lets a person choose a snapshot, on the whole screen. Undefined if they leave. */
export async function pickSnapshot(project: Project): Promise<string | undefined> {
  const { stdin, stderr } = process;
  const choices = restoreChoices(project);
  if (choices.length === 0) throw noSnapshotsError(project);
  const now = await lookAtProject(project);
  const state: PickerState = {
    filter: '',
    total: choices.length,
    matches: choices,
    selected: 0,
    scrolled: 0,
    sound: new Map(),
  };
  const memo: DamageMemo = new Map();
  const rows = (): number => stderr.rows || 24;
  let isOpen = true;
  let isReading = false;
  let finish: (id?: string) => void = () => {};

  function draw(): void {
    const lines = screenOf(state, stderr.columns || 80, rows()).map((span) => `\x1b[2K${render(stderr, [span])}`);
    if (isOpen) stderr.write(`\x1b[H${lines.slice(0, rows()).join('\r\n')}`);
  }

  async function isSound({ record }: RestoreChoice): Promise<boolean> {
    const sound = state.sound.get(record.id) ?? (await seemsSound(project.store, record, memo).catch(() => false));
    state.sound.set(record.id, sound);
    return sound;
  }

  /** Reads what the screen still lacks, one thing at a time, so that keys never wait behind a queue. */
  async function read(): Promise<void> {
    if (isReading) return;
    isReading = true;
    while (isOpen) {
      const choice = state.matches[state.selected];
      const unchecked = visibleChoices(state, rows()).find(({ record }) => !state.sound.has(record.id));
      if (choice && !state.diff) {
        const diff = await diffLines(now, choice).catch((error): TextSpan[] => [['red', explain(error).message]]);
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
    const matches = filter === state.filter ? state.matches : matching(choices, filter);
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
      if (choice && (await isSound(choice))) finish(choice.record.id);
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
    return await new Promise<string | undefined>((resolve) => {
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
