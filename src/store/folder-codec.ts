import { decodeTree, encodeTree, type TreeItem } from '../git/tree-object.ts';
import { ancestorsOf, joinRaw, type RawPath, rawBytes } from '../platform/text/raw-path.ts';
import type { Entry, FolderEntry, Listing, SkippedEntry } from './entry.ts';
import type { ObjectBatch } from './object-batch.ts';
import type { Objects } from './objects.ts';

/** What a git tree cannot say about one name. */
interface Note {
  /** In octal. */
  mode?: string;
  ignored?: true;
  database?: true;
  modified?: number;
  inode?: string;
  /** The name of its sealed file, which is not in the tree. */
  sealed?: string;
  /** It is a file, and its tree holds its pieces. */
  pieces?: 'plain' | 'sealed';
  skipped?: Omit<SkippedEntry, 'kind'>;
}

/** In a tree of records, this folder's notes are the blob `notes.json`, and a subfolder's are the tree `in-NAME`. */
const NOTES = 'notes.json';
const SUBFOLDER = 'in-';
const USUAL_MODES = { '100644': 0o644, '100755': 0o755, '40000': 0o755, '120000': undefined };

/** In a tree of records: where those of a folder lie, and all the notes that can speak of a path. */
export const recordsOf = (folder: RawPath): RawPath => folder && SUBFOLDER + folder.replaceAll('/', `/${SUBFOLDER}`);
export const notesAbove = (at: RawPath): RawPath[] =>
  ancestorsOf(at).map((folder) => joinRaw(recordsOf(folder), NOTES));

function treeMode(entry: Entry): TreeItem['mode'] | undefined {
  if (entry.kind === 'folder') return '40000';
  if (entry.kind === 'link') return '120000';
  if (entry.kind === 'skipped') return undefined;
  if (entry.pieces) return '40000';
  if (entry.sealed) return undefined;
  return entry.mode & 0o100 ? '100755' : '100644';
}

function noteOn(entry: Entry, mode: TreeItem['mode'] | undefined): Note | undefined {
  if (entry.kind === 'skipped') {
    const { reason, folder, size, modified, detail, mode: bits } = entry;
    return { skipped: { reason, folder: folder || undefined, size, modified, detail, mode: bits } };
  }
  let note: Note | undefined;
  const inPieces = entry.kind === 'file' && entry.pieces;
  if (entry.kind !== 'link' && (inPieces || entry.mode !== (mode && USUAL_MODES[mode])))
    note = { mode: entry.mode.toString(8) };
  if (entry.ignored) note = { ...note, ignored: true };
  if (entry.kind === 'file' && entry.database) note = { ...note, database: true };
  if (entry.kind === 'file' && entry.modified !== undefined) note = { ...note, modified: entry.modified };
  if (entry.kind === 'file' && entry.inode) note = { ...note, inode: entry.inode };
  // A reader of format 1 knows no pieces. It must leave the file alone, and not take it for a folder.
  if (inPieces) return { ...note, pieces: entry.sealed ? 'sealed' : 'plain', skipped: { reason: 'too_large' } };
  if (entry.kind === 'file' && entry.sealed) note = { ...note, sealed: entry.id };
  return note;
}

/** Writes a folder as a plain git tree and, only where there is more to say, a tree of records beside it. */
export function writeFolder(
  batch: ObjectBatch,
  listing: Iterable<[RawPath, Entry]>,
  otherRecords: TreeItem[] = [],
): Pick<FolderEntry, 'id' | 'records'> {
  const items: TreeItem[] = [];
  const records = [...otherRecords];
  const notes: [RawPath, Note][] = [];
  for (const [name, entry] of listing) {
    const mode = treeMode(entry);
    const note = noteOn(entry, mode);
    if (mode && entry.kind !== 'skipped') items.push({ name, mode, id: entry.id });
    if (note) notes.push([name, note]);
    if (entry.kind === 'folder' && entry.records)
      records.push({ name: SUBFOLDER + name, mode: '40000', id: entry.records });
  }
  if (notes.length > 0) {
    const lines = notes.sort(([a], [b]) => (a < b ? -1 : 1)).map((pair) => JSON.stringify(pair));
    records.push({ name: NOTES, mode: '100644', id: batch.add('blob', rawBytes(`[\n${lines.join(',\n')}\n]\n`)) });
  }
  const tree = (content: TreeItem[]): string => batch.add('tree', encodeTree(content, batch.format));
  return { id: tree(items), records: records.length > 0 ? tree(records) : undefined };
}

export async function readFolder(objects: Objects, folder: Pick<FolderEntry, 'id' | 'records'>): Promise<Listing> {
  const itemsOf = async (id?: string): Promise<TreeItem[]> =>
    id ? decodeTree(await objects.read(id), objects.format) : [];
  const [items, recordItems] = await Promise.all([itemsOf(folder.id), itemsOf(folder.records)]);
  const records = new Map(recordItems.map(({ name, id }) => [name, id]));
  const notesId = records.get(NOTES);
  const notes = new Map<RawPath, Note>(notesId ? JSON.parse((await objects.read(notesId)).toString('latin1')) : []);
  const modeOf = (note: Note | undefined, usual: number): number =>
    note?.mode ? Number.parseInt(note.mode, 8) : usual;

  const listing: Listing = new Map();
  for (const { name, mode, id } of items) {
    const note = notes.get(name);
    const ignored = note?.ignored;
    if (mode === '120000') listing.set(name, { kind: 'link', id, ignored });
    else if (note?.pieces) {
      const sealed = note.pieces === 'sealed' || undefined;
      listing.set(name, {
        kind: 'file',
        id,
        pieces: true,
        sealed,
        mode: modeOf(note, 0o600),
        ignored,
        database: note.database,
      });
    } else if (mode === '40000')
      listing.set(name, {
        kind: 'folder',
        id,
        records: records.get(SUBFOLDER + name),
        mode: modeOf(note, 0o755),
        ignored,
      });
    else
      listing.set(name, { kind: 'file', id, mode: modeOf(note, USUAL_MODES[mode]), ignored, database: note?.database });
  }
  for (const [name, note] of notes) {
    const { sealed, skipped, ignored, database } = note;
    if (skipped && !(note.pieces && listing.has(name))) listing.set(name, { kind: 'skipped', ...skipped });
    if (sealed)
      listing.set(name, { kind: 'file', id: sealed, mode: modeOf(note, 0o600), sealed: true, ignored, database });
    const file = listing.get(name);
    if (file?.kind === 'file' && note.modified !== undefined) file.modified = note.modified;
    if (file?.kind === 'file' && note.inode) file.inode = note.inode;
  }
  // A snapshot can come from another machine, and no name in it may lead out of its folder.
  for (const name of listing.keys()) if (/^\.{0,2}$|\//.test(name)) listing.delete(name);
  return listing;
}
