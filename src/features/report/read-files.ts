import { commandLine } from '../../engine/restore/command-line.ts';
import { escapeControls, plural } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { isSecretPath } from '../../secrets/secret-names.ts';
import { describeSkip, type Entry } from '../../store/entry.ts';
import type { Project } from '../../store/project.ts';
import { isFileChange } from '../history/compare.ts';
import { type FilePatch, filePatch, textOf } from '../history/file-patch.ts';
import { isNotebook } from '../history/notebook-cells.ts';
import { withEnclosingLines } from './enclosing-lines.ts';
import { highlightDiff } from './highlight-diff.ts';
import type { JoinedChange } from './join-renames.ts';
import type { ReportFile } from './report-data.ts';

const FILES_PER_STEP = 200;
const LINES_PER_FILE = 400;
const LINES_PER_STEP = 2000;

const WITHHELD = {
  binary: 'A binary file.',
  large: 'Too large to show.',
  secret: 'A file of secrets, so its contents are not shown.',
};

type FileRemark = [note: string, tag?: string];

const isFile = (entry: Entry | undefined): boolean => entry !== undefined && entry.kind !== 'folder';

function statusOf({ before, after, renamedFrom }: JoinedChange): ReportFile['status'] {
  if (renamedFrom !== undefined) return 'renamed';
  if (!isFile(before)) return 'added';
  return isFile(after) ? 'modified' : 'deleted';
}

/** Lines that differ only in how they end look the same, so it has to be said. */
function lineEndRemark(lines: string[]): FileRemark | undefined {
  const side = (sign: string): string[] => lines.flatMap((line) => (line[0] === sign ? line.slice(1) : []));
  const [old, current] = [side('-'), side('+')];
  const flipped = (line: string): string => (line.endsWith('\r') ? line.slice(0, -1) : `${line}\r`);
  const added = new Set(current);
  const first = old.find((line) => added.has(flipped(line)));
  if (first === undefined) return undefined;
  const way = first.endsWith('\r') ? 'CRLF to LF' : 'LF to CRLF';
  const isAll = old.length === current.length && old.every((line, index) => flipped(line) === current[index]);
  return [`${isAll ? 'Only the line ends changed' : 'Line ends changed too'}, from ${way}.`, way];
}

function remarksOn({ before, after }: JoinedChange, { withheld, modes, encodings, lines }: FilePatch): FileRemark[] {
  const remarks: (FileRemark | undefined | false)[] = [
    before?.kind === 'skipped' && [`What it held before was not saved (${describeSkip(before)}).`, 'not saved'],
    after?.kind === 'skipped' && [`What it held afterwards was not saved (${describeSkip(after)}).`, 'not saved'],
    withheld && [WITHHELD[withheld]],
    (after ?? before)?.kind === 'link' && ['A symbolic link.', 'link'],
    modes && [`Its mode went from ${modes[0]} to ${modes[1]}.`, `mode ${modes[1]}`],
    encodings?.length === 1 && [`Its encoding is ${encodings[0]}.`],
    encodings?.length === 2 && [`Its encoding went from ${encodings[0]} to ${encodings[1]}.`, 'encoding'],
    lineEndRemark(lines),
  ];
  return remarks.filter((remark) => Array.isArray(remark));
}

async function readFile(project: Project, change: JoinedChange, mostLines: number, showAll: string) {
  const { redactor } = project;
  // Another project's file can hold the secrets of both.
  const { store } = change.from;
  const shown = (text: string): string => escapeControls(redactor.text(store.redactor.text(text)));
  const [before, after] = [
    { store, entry: change.before },
    { store, entry: change.after },
  ];
  const patch = await filePatch(change.path, before, after);
  if (redactor !== store.redactor && patch.lines.length > 0)
    patch.lines = redactor.patch(patch.lines.join('\n')).split('\n');
  const status = statusOf(change);
  const from = change.renamedFrom === undefined ? undefined : fromRaw(change.renamedFrom);
  // Git tracks this one, so it was not sealed; but not every secret in it can be told by its shape.
  const isSecret = patch.lines.length > 0 && [patch.path, from ?? ''].some((name) => isSecretPath(name));
  if (isSecret) patch.withheld = 'secret';
  const all = isSecret ? [] : patch.lines;
  let kept = all.slice(0, mostLines);
  if (kept.length > 0 && patch.status === 'modified') {
    const [old, current] = await Promise.all([textOf(before), textOf(after)]);
    const mask = (line: string): string => redactor.patch(store.redactor.patch(` ${line}`));
    if (typeof old === 'string' && typeof current === 'string') kept = withEnclosingLines(kept, [old, current], mask);
  }
  const remarks = remarksOn(change, patch);
  if (all.length > kept.length)
    remarks.push([`${plural(all.length - kept.length, 'more line')}. To see them: ${showAll}`]);
  if (remarks.length + all.length === 0 && patch.status !== 'mode' && isNotebook(patch.path))
    remarks.push(['No cell differs: only the notebook’s metadata does.']);
  if (remarks.length + all.length === 0)
    remarks.push([status === 'added' || status === 'deleted' ? 'An empty file.' : 'Its contents are the same.']);
  const tags = remarks.flatMap(([, tag]) => tag ?? []);
  return {
    path: shown(patch.path),
    from: from && shown(from),
    status,
    added: patch.added,
    removed: patch.removed,
    tags: [...new Set([...(change.path.startsWith('/') ? ['outside the project'] : []), ...tags])],
    lines: highlightDiff(patch.path, kept),
    notes: remarks.map(([note]) => shown(note)),
  } satisfies ReportFile;
}

/** A step's files with their diffs, the deleted ones first. `room` is what the page has left for diffs. */
export async function readFiles(
  project: Project,
  id: string,
  changes: JoinedChange[],
  room: { characters: number },
): Promise<ReportFile[]> {
  const rank = (change: JoinedChange): number => ({ deleted: 0, modified: 1, added: 1, renamed: 2 })[statusOf(change)];
  const listed = changes.filter(isFileChange).sort((a, b) => rank(a) - rank(b) || (a.path < b.path ? -1 : 1));
  const showAll = commandLine(project, 'show', id, '--diff');
  const files: ReportFile[] = [];
  let linesLeft = LINES_PER_STEP;
  for (const change of listed.slice(0, FILES_PER_STEP)) {
    const mostLines = room.characters > 0 ? Math.min(LINES_PER_FILE, linesLeft) : 0;
    const file = await readFile(project, change, mostLines, showAll);
    linesLeft -= file.lines.length;
    room.characters -= JSON.stringify(file.lines).length;
    files.push(file);
  }
  return files;
}
