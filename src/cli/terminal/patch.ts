import type { FilePatch, ShownChanges } from '../../features/history/index.ts';
import type { Style, Terminal, TextSpan } from './terminal.ts';

const LINE_STYLES: Record<string, Style> = { '+': 'green', '-': 'red', '@': 'cyan' };
const WITHHELD = {
  binary: 'A binary file differs',
  large: 'A large file differs',
  secret: 'A secret file differs; its content is not shown',
};

/** A file's change as a unified diff, a span for each line. */
export function patchLines({ path, status, withheld, modes, encodings, lines }: FilePatch): TextSpan[] {
  const side = (prefix: string, exists: boolean): string =>
    exists ? `${prefix}/${path.replace(/^\//, '')}` : '/dev/null';
  return [
    ['bold', `--- ${side('a', status !== 'added')}`],
    ['bold', `+++ ${side('b', status !== 'deleted')}`],
    ...(modes ? [`The mode goes from ${modes[0]} to ${modes[1]}`] : []),
    ...(encodings?.[1] ? [`The encoding goes from ${encodings[0]} to ${encodings[1]}`] : []),
    ...(withheld ? [WITHHELD[withheld]] : []),
    ...(status === 'not_captured' ? ['One side was not captured'] : []),
    ...lines.map((line): TextSpan => {
      const style = LINE_STYLES[line.charAt(0)];
      return style ? [style, line] : line;
    }),
  ];
}

export function printPatch(terminal: Terminal, patch: FilePatch): void {
  for (const line of patchLines(patch)) terminal.out(line);
}

const LETTERS: Record<FilePatch['status'], string> = {
  added: 'A',
  deleted: 'D',
  modified: 'M',
  mode: 'M',
  not_captured: '?',
};

/** Prints changes as whole patches or a line a file, then what happened to git. Returns the patches for `--json`. */
export async function printChangeSet(
  terminal: Terminal,
  { git, data, patches }: ShownChanges,
  stat: boolean,
): Promise<Partial<FilePatch>[]> {
  const kept: Partial<FilePatch>[] = [];
  for await (const patch of patches) {
    const { path, status, added, removed, withheld } = patch;
    kept.push(stat || !terminal.json ? { ...patch, lines: undefined } : patch);
    const size =
      withheld ?? (status === 'mode' ? 'mode' : status === 'not_captured' ? 'not captured' : `+${added} -${removed}`);
    if (stat) terminal.out(`${LETTERS[status]}  ${path}  `, ['dim', size]);
    else printPatch(terminal, patch);
  }
  for (const line of git) terminal.out(['cyan', 'git: '], line);
  for (const line of data) terminal.out(['cyan', line]);
  return kept;
}
