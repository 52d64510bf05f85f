import { type DecodedText, decodeToShow } from '../../platform/text/decode-to-show.ts';
import { fromRaw, type RawPath } from '../../platform/text/raw-path.ts';
import { isBinary } from '../../platform/text/text-file.ts';
import { type Entry, hasContent } from '../../store/entry.ts';
import type { Store } from '../../store/store.ts';
import { type CellChange, changedCells, isNotebook } from './notebook-cells.ts';

const TEXT_LIMIT_BYTES = 4 << 20;
const NOTEBOOK_LIMIT_BYTES = 64 << 20;
/** Past this, a line diff takes longer than it is worth, and the file is shown as rewritten. */
export const EDIT_LIMIT = 5000;

export interface Side {
  store: Store;
  entry: Entry | undefined;
}

export interface PatchOptions {
  /** A notebook is shown as the JSON that it is. Hunks that are to be chosen must be the file's own. */
  byLine?: boolean;
}

export interface FilePatch {
  path: string;
  status: 'added' | 'deleted' | 'modified' | 'mode' | 'not_captured';
  /** Why there are no hunks, where the content differs. */
  withheld?: 'binary' | 'large' | 'secret';
  /** In octal, where it changed. */
  modes?: [before: string, after: string];
  /** Set where a side is not plain UTF-8: one name, or two where the encoding changed. */
  encodings?: string[];
  added: number;
  removed: number;
  /** The hunks of a unified diff, a line each, with secrets masked. */
  lines: string[];
}

type Withheld = Required<Pick<FilePatch, 'withheld'>>;

async function decoded({ store, entry }: Side): Promise<DecodedText | Withheld> {
  if (!hasContent(entry)) return { text: '' };
  if (entry.kind === 'file' && entry.sealed) return { withheld: 'secret' };
  if (entry.kind === 'file' && entry.pieces) {
    for await (const start of store.chunks(entry)) return { withheld: isBinary(start) ? 'binary' : 'large' };
  }
  const chunks: Buffer[] = [];
  let size = 0;
  const sound = await store.stream(entry, (chunk) => {
    size += chunk.length;
    if (size <= TEXT_LIMIT_BYTES) chunks.push(chunk);
  });
  // Reading it again reports the damage.
  const bytes = sound ? Buffer.concat(chunks) : await store.read(entry);
  if (size > TEXT_LIMIT_BYTES) return { withheld: isBinary(bytes) ? 'binary' : 'large' };
  return decodeToShow(bytes) ?? { withheld: 'binary' };
}

/** The content as text, or why it cannot be shown. What does not exist is empty. */
export async function textOf(side: Side): Promise<string | Withheld> {
  const content = await decoded(side);
  return 'text' in content ? content.text : content;
}

function statusOf(before: Entry | undefined, after: Entry | undefined): FilePatch['status'] {
  if (before?.kind === 'skipped' || after?.kind === 'skipped') return 'not_captured';
  if (!hasContent(before)) return 'added';
  if (!hasContent(after)) return 'deleted';
  return before.id === after.id && before.kind === after.kind ? 'mode' : 'modified';
}

/** Adds the hunks between two texts to a patch. A label follows each hunk's range, where git puts a function's name. */
async function addHunks(patch: FilePatch, old: string, current: string, label?: string): Promise<void> {
  const { structuredPatch } = await import('diff');
  const hunks = structuredPatch('', '', old, current, '', '', { context: 3, maxEditLength: EDIT_LIMIT })?.hunks;
  const linesOf = (text: string, sign: string): string[] =>
    (text ? text.replace(/\n$/, '').split('\n') : []).map((line) => sign + line);
  const [gone, come] = hunks ? [[], []] : [linesOf(old, '-'), linesOf(current, '+')];
  if (label && hunks?.length === 0) patch.lines.push(`@@ -0,0 +0,0 @@ ${label}`);
  for (const hunk of hunks ?? [
    { oldStart: 1, oldLines: gone.length, newStart: 1, newLines: come.length, lines: [...gone, ...come] },
  ]) {
    const range = (start: number, count: number): string => `${count === 0 ? start - 1 : start},${count}`;
    const ranges = `@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@`;
    patch.lines.push(label ? `${ranges} ${label}` : ranges);
    for (const line of hunk.lines) {
      if (line.startsWith('+')) patch.added++;
      if (line.startsWith('-')) patch.removed++;
      patch.lines.push(line);
    }
  }
}

/** A notebook's images soon make it larger than any other text that is shown. */
async function notebookText(side: Side): Promise<string | undefined> {
  const { store, entry } = side;
  const isLarge = entry?.kind === 'file' && entry.pieces && !entry.sealed;
  if (isLarge && (await store.sizeOf(entry)) <= NOTEBOOK_LIMIT_BYTES) return (await store.read(entry)).toString();
  const text = await textOf(side);
  return typeof text === 'string' ? text : undefined;
}

async function cellsBetween(before: Side, after: Side): Promise<CellChange[] | undefined> {
  const [old, current] = await Promise.all([notebookText(before), notebookText(after)]);
  return old === undefined || current === undefined ? undefined : changedCells(old, current);
}

/** For counting only: its lines may hold secrets. */
export async function unmaskedPatch(
  at: RawPath,
  before: Side,
  after: Side,
  { byLine }: PatchOptions = {},
): Promise<FilePatch> {
  const status = statusOf(before.entry, after.entry);
  const patch: FilePatch = { path: fromRaw(at), status, added: 0, removed: 0, lines: [] };
  const [from, to] = [before, after].map(({ entry }) => (entry?.kind === 'file' ? entry.mode.toString(8) : undefined));
  if (from && to && from !== to) patch.modes = [from, to];
  if (status === 'mode' || status === 'not_captured') return patch;
  const cells = !byLine && isNotebook(at) ? await cellsBetween(before, after) : undefined;
  for (const cell of cells ?? []) await addHunks(patch, cell.before, cell.after, cell.label);
  if (cells) return patch;
  const [was, is] = await Promise.all([decoded(before), decoded(after)]);
  if ('withheld' in was) return { ...patch, ...was };
  if ('withheld' in is) return { ...patch, ...is };
  const encodings = [...new Set([was, is].flatMap(({ encoding }) => encoding ?? []))];
  if (encodings.some((name) => name !== 'UTF-8')) patch.encodings = encodings;
  const [old, current] = [was.text, is.text];
  await addHunks(patch, old, current);
  return patch;
}

/** How one file changed. A notebook's hunks are those of its cells. */
export async function filePatch(at: RawPath, before: Side, after: Side, options?: PatchOptions): Promise<FilePatch> {
  const patch = await unmaskedPatch(at, before, after, options);
  if (patch.lines.length === 0) return patch;
  return maskedBy(after.store, patch);
}

/** Without the secrets that a store knows. */
export const maskedBy = ({ redactor }: Store, patch: FilePatch): FilePatch =>
  patch.lines.length > 0 ? { ...patch, lines: redactor.patch(patch.lines.join('\n')).split('\n') } : patch;
