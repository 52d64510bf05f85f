import { fromRaw, nameOf, parentOf } from '../../platform/text/raw-path.ts';
import { type AnnotatedHunk, indexBy, keepTogether } from './annotated-hunk.ts';
import { moduleName } from './path-roles.ts';
import type { ChangedFile } from './read-hunks.ts';
import { renamedIn } from './scan-lines.ts';

/** Shorter lines, such as a closing bracket, are found everywhere. */
const MIN_MOVED_LINE = 12;
const MOVED_SHARE = 0.7;

/** The parts of two paths that differ: `lib` and `lib/web`, for `lib/fetch/a.js` and `lib/web/fetch/a.js`. */
function movedFolders({ oldPath, path }: ChangedFile): [from: string, to: string] {
  let [from, to] = [oldPath, path];
  while (from && to && nameOf(from) === nameOf(to)) [from, to] = [parentOf(from), parentOf(to)];
  return [from, to];
}

function findFileRenames(changes: AnnotatedHunk[]): void {
  const importers = indexBy(changes, ({ oldSide }) => oldSide.modules);
  const inFile = indexBy(changes, ({ hunk }) => [hunk.file]);
  const renames = changes.filter(({ hunk }) => hunk.type === 'rename');
  const movedAlike = indexBy(renames, ({ hunk }) => [movedFolders(hunk.file).join('\0')]);
  for (const change of renames) {
    const { file } = change.hunk;
    const [oldName, name] = [nameOf(file.oldPath), nameOf(file.path)];
    const folders = movedFolders(file);
    change.refactoring = fromRaw(
      oldName === name ? `move files to ${folders[1] || 'the top'}` : `rename ${oldName} to ${name}`,
    );
    // Files that move together import each other by paths that do not change, and so show in no hunk.
    keepTogether(change, movedAlike.get(folders.join('\0'))?.[0] ?? change);
    const own = inFile.get(file)?.filter(({ oldSide }) => oldSide.modules.size > 0) ?? [];
    const others = importers
      .get(moduleName(file.oldPath))
      ?.filter(({ newSide }) => newSide.modules.has(moduleName(file.path)));
    for (const other of [...own, ...(others ?? [])]) {
      keepTogether(change, other);
      if (other.newSide.only === 'imports') other.refactoring ??= change.refactoring;
    }
  }
}

/** Putting one name for another is a rename only if its definition changes too. Otherwise it calls something else. */
function findNameRenames(changes: AnnotatedHunk[]): void {
  const byPair = indexBy(changes, ({ hunk }) => {
    const pair = hunk.type === 'edit' && renamedIn(hunk.removed, hunk.added);
    return pair ? [pair.join(' ')] : [];
  });
  const definers = indexBy(changes, ({ oldSide }) => [...oldSide.defines.keys(), ...oldSide.locals]);
  for (const [pair, members] of byPair) {
    const [from = '', to = ''] = pair.split(' ');
    const definer = definers.get(from)?.find(({ newSide }) => newSide.defines.has(to) || newSide.locals.has(to));
    if (!definer) continue;
    for (const member of members) {
      member.refactoring ??= `rename ${from} to ${to}`;
      keepTogether(member, definer);
    }
  }
}

function findMoves(changes: AnnotatedHunk[]): void {
  const telling = (lines: string[]): string[] =>
    lines.map((line) => line.trim().replace(/^(export|pub) /, '')).filter((line) => line.length >= MIN_MOVED_LINE);
  const sources = indexBy(changes, ({ hunk }) => new Set(telling(hunk.removed)));
  for (const target of changes) {
    const added = telling(target.hunk.added);
    const shared = indexBy(added, (line) => sources.get(line)?.slice(0, 8) ?? []);
    for (const [source, lines] of shared) {
      const isMostOf = (all: string[]): boolean => lines.length >= all.length * MOVED_SHARE;
      if (source === target || lines.length < 2 || !isMostOf(telling(source.hunk.removed))) continue;
      const [name = 'code'] = target.newSide.defines.keys();
      const summary = `move ${name} to ${fromRaw(nameOf(target.hunk.file.path))}`;
      keepTogether(source, target);
      if (isMostOf(added)) target.refactoring ??= summary;
      if (telling(source.hunk.added).length <= 1) source.refactoring ??= summary;
    }
  }
}

/** Marks the hunks that change no behaviour, and ties the parts of each such change together. */
export function findRefactorings(changes: AnnotatedHunk[]): void {
  const code = changes.filter(({ role }) => role !== 'docs' && role !== 'build');
  findFileRenames(changes);
  findNameRenames(code);
  const bare = (lines: string[]): string => lines.join('').replace(/[ \t\r\n]+/g, '');
  for (const change of code) {
    if (change.hunk.type === 'edit' && bare(change.hunk.removed) === bare(change.hunk.added))
      change.refactoring ??= 'reformat';
  }
  findMoves(code.filter(({ refactoring }) => !refactoring));
}
