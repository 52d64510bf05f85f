import { fromRaw, nameOf, parentOf } from '../../platform/text/raw-path.ts';
import { type Clue, indexBy, tie } from './clues.ts';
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

function findFileRenames(clues: Clue[]): void {
  const importers = indexBy(clues, ({ gone }) => gone.modules);
  const inFile = indexBy(clues, ({ hunk }) => [hunk.file]);
  const renames = clues.filter(({ hunk }) => hunk.type === 'rename');
  const movedAlike = indexBy(renames, ({ hunk }) => [movedFolders(hunk.file).join('\0')]);
  for (const clue of renames) {
    const { file } = clue.hunk;
    const [oldName, name] = [nameOf(file.oldPath), nameOf(file.path)];
    const folders = movedFolders(file);
    clue.refactoring = fromRaw(
      oldName === name ? `move files to ${folders[1] || 'the top'}` : `rename ${oldName} to ${name}`,
    );
    // Files that move together import each other by paths that do not change, and so show in no hunk.
    tie(clue, movedAlike.get(folders.join('\0'))?.[0] ?? clue);
    const own = inFile.get(file)?.filter(({ gone }) => gone.modules.size > 0) ?? [];
    const others = importers
      .get(moduleName(file.oldPath))
      ?.filter(({ come }) => come.modules.has(moduleName(file.path)));
    for (const other of [...own, ...(others ?? [])]) {
      tie(clue, other);
      if (other.come.only === 'imports') other.refactoring ??= clue.refactoring;
    }
  }
}

/** Putting one name for another is a rename only if its definition changes too. Otherwise it calls something else. */
function findNameRenames(clues: Clue[]): void {
  const byPair = indexBy(clues, ({ hunk }) => {
    const pair = hunk.type === 'edit' && renamedIn(hunk.removed, hunk.added);
    return pair ? [pair.join(' ')] : [];
  });
  const definers = indexBy(clues, ({ gone }) => [...gone.defines.keys(), ...gone.locals]);
  for (const [pair, members] of byPair) {
    const [from = '', to = ''] = pair.split(' ');
    const definer = definers.get(from)?.find(({ come }) => come.defines.has(to) || come.locals.has(to));
    if (!definer) continue;
    for (const member of members) {
      member.refactoring ??= `rename ${from} to ${to}`;
      tie(member, definer);
    }
  }
}

function findMoves(clues: Clue[]): void {
  const telling = (lines: string[]): string[] =>
    lines.map((line) => line.trim().replace(/^(export|pub) /, '')).filter((line) => line.length >= MIN_MOVED_LINE);
  const sources = indexBy(clues, ({ hunk }) => new Set(telling(hunk.removed)));
  for (const target of clues) {
    const added = telling(target.hunk.added);
    const shared = indexBy(added, (line) => sources.get(line)?.slice(0, 8) ?? []);
    for (const [source, lines] of shared) {
      const isMostOf = (all: string[]): boolean => lines.length >= all.length * MOVED_SHARE;
      if (source === target || lines.length < 2 || !isMostOf(telling(source.hunk.removed))) continue;
      const [name = 'code'] = target.come.defines.keys();
      const summary = `move ${name} to ${fromRaw(nameOf(target.hunk.file.path))}`;
      tie(source, target);
      if (isMostOf(added)) target.refactoring ??= summary;
      if (telling(source.hunk.added).length <= 1) source.refactoring ??= summary;
    }
  }
}

/** Marks the hunks that change no behaviour, and ties the parts of each such change together. */
export function findRefactorings(clues: Clue[]): void {
  const code = clues.filter(({ role }) => role !== 'docs' && role !== 'build');
  findFileRenames(clues);
  findNameRenames(code);
  const bare = (lines: string[]): string => lines.join('').replace(/[ \t\r\n]+/g, '');
  for (const clue of code) {
    if (clue.hunk.type === 'edit' && bare(clue.hunk.removed) === bare(clue.hunk.added)) clue.refactoring ??= 'reformat';
  }
  findMoves(code.filter(({ refactoring }) => !refactoring));
}
