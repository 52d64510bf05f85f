import { createHash } from 'node:crypto';
import { ancestorsOf, type RawPath, splitNul } from '../../platform/text/raw-path.ts';
import { ABSENT, type Version } from '../repository/raw-diff.ts';
import type { Repository } from '../repository/repository.ts';
import { DIFF_TREE, type LineEdit, readPatches } from './read-patches.ts';

export interface ChangedFile {
  /** The two paths differ only in a rename. */
  oldPath: RawPath;
  path: RawPath;
  before: Version;
  after: Version;
  hunks: Hunk[];
}

/** `replace` is a change that has no lines to split: a binary, a link, a submodule, or a change between these. */
export type HunkType = 'edit' | 'add' | 'delete' | 'rename' | 'mode' | 'replace';

/** The smallest change that a plan can place. */
export interface Hunk extends LineEdit {
  id: string;
  type: HunkType;
  file: ChangedFile;
  /** Hunks that clear its path, as when a file becomes a folder. No tree can hold it before them. */
  requires: Hunk[];
}

const NO_LINES: LineEdit = { oldStart: 0, newStart: 0, removed: [], added: [], heading: '' };
const isRegular = ({ mode }: Version): boolean => mode.startsWith('100');

async function changedFiles({ git }: Repository, from: string, to: string): Promise<ChangedFile[]> {
  const fields = splitNul(
    (await git.run([...DIFF_TREE, '--raw', '-z', '--no-abbrev', from, to, '--'])).stdout,
  ).values();
  const files: ChangedFile[] = [];
  for (const field of fields) {
    const [oldMode = '', mode = '', oldId = '', id = '', status = ''] = field.slice(1).split(' ');
    const oldPath = fields.next().value ?? '';
    const path = status.startsWith('R') ? (fields.next().value ?? '') : oldPath;
    files.push({ oldPath, path, before: { mode: oldMode, id: oldId }, after: { mode, id }, hunks: [] });
  }
  return files;
}

function partsOf({ oldPath, path, before, after }: ChangedFile, edits: LineEdit[] | undefined): [HunkType, LineEdit][] {
  if (before.mode === ABSENT) return [['add', edits?.[0] ?? NO_LINES]];
  if (after.mode === ABSENT) return [['delete', edits?.[0] ?? NO_LINES]];
  const parts: [HunkType, LineEdit][] = oldPath === path ? [] : [['rename', NO_LINES]];
  const regular = isRegular(before) && isRegular(after);
  if (regular && before.mode !== after.mode) parts.push(['mode', NO_LINES]);
  if (regular && edits) return [...parts, ...edits.map((edit): [HunkType, LineEdit] => ['edit', edit])];
  return before.id !== after.id || (!regular && before.mode !== after.mode) ? [...parts, ['replace', NO_LINES]] : parts;
}

/** No line number goes into an id, so it outlives other changes to the branch and to the file. */
function idOf(file: ChangedFile, type: HunkType, { removed, added }: LineEdit, taken: Map<string, number>): string {
  const content = type === 'edit' ? [removed, added] : [type === 'replace' && file.after.id];
  let seed = JSON.stringify([type, file.path, content]);
  for (;;) {
    const id = createHash('sha256').update(seed).digest('hex').slice(0, 8);
    const repeats = taken.get(id) ?? 0;
    taken.set(id, repeats + 1);
    if (repeats === 0) return id;
    seed = `${id} ${repeats}`;
  }
}

function linkPaths(hunks: Hunk[]): void {
  const ofType = (type: HunkType): Hunk[] => hunks.filter((hunk) => hunk.type === type || hunk.type === 'rename');
  const freed = new Map(ofType('delete').map((hunk) => [hunk.file.oldPath, hunk]));
  const made = new Map(ofType('add').map((hunk) => [hunk.file.path, hunk]));
  const link = (maker?: Hunk, freer?: Hunk): void => {
    if (maker && freer && maker !== freer) maker.requires.push(freer);
  };
  for (const [path, hunk] of made) for (const folder of ancestorsOf(path)) link(hunk, freed.get(folder));
  for (const [path, hunk] of freed) for (const folder of ancestorsOf(path)) link(made.get(folder), hunk);
}

/** All that differs between two commits, in the order of the files and of their lines. */
export async function readHunks(repository: Repository, from: string, to: string): Promise<Hunk[]> {
  const [files, patches] = await Promise.all([changedFiles(repository, from, to), readPatches(repository, from, to)]);
  const taken = new Map<string, number>();
  for (const file of files) {
    for (const [type, edit] of partsOf(file, patches.get(`${file.before.id}..${file.after.id}`)))
      file.hunks.push({ ...edit, id: idOf(file, type, edit, taken), type, file, requires: [] });
  }
  const hunks = files.flatMap((file) => file.hunks);
  linkPaths(hunks);
  return hunks;
}
