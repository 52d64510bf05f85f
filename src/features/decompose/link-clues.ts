import path from 'node:path';
import { type Clue, indexBy, tie } from './clues.ts';
import { moduleName } from './path-roles.ts';

/** Edits this close are most often parts of one statement. */
const NEAR_LINES = 2;
/** A name that more hunks than this define is too common to say which one is meant. */
const MAX_DEFINERS = 3;

const languageOf = ({ hunk }: Clue): string => path.extname(hunk.file.path).replace(/^\.[cm]?[jt]sx?$/, '.js');

/** Code never depends on a test. */
const maySee = (user: Clue, other: Clue): boolean => other.role !== 'test' || user.role === 'test';

function linkNeighbours(edits: Clue[]): void {
  let open = 0;
  for (const [index, clue] of edits.entries()) {
    const previous = edits[index - 1];
    if (previous) {
      const gap = clue.hunk.oldStart - previous.hunk.oldStart - previous.hunk.removed.length;
      const alike = clue.origin === previous.origin && !clue.refactoring && !previous.refactoring;
      const inImports = clue.come.only === 'imports' || previous.come.only === 'imports';
      // A bracket that one hunk opens and a later one closes: neither parses alone.
      if (open !== 0 || (gap <= NEAR_LINES && alike && !inImports)) tie(previous, clue);
    }
    open += clue.come.depth - clue.gone.depth;
  }
}

/** Imports and local variables. An import goes with its first user, since many builds refuse an unused one. */
function linkWithinFile(edits: Clue[]): void {
  const [users, formerUsers] = [indexBy(edits, ({ come }) => come.uses), indexBy(edits, ({ gone }) => gone.uses)];
  for (const clue of edits) {
    const { come, gone, hunk } = clue;
    const inScope = (other: Clue, local: boolean): boolean =>
      other !== clue && (!local || other.hunk.heading === hunk.heading);
    for (const name of [...come.imports, ...come.locals].filter((each) => !gone.uses.has(each))) {
      const found = users.get(name)?.filter((user) => inScope(user, come.locals.has(name))) ?? [];
      for (const user of found) user.needs.add(clue);
      if (found[0]) clue.needs.add(found[0]);
    }
    for (const name of [...gone.imports, ...gone.locals].filter((each) => !come.uses.has(each))) {
      const found = formerUsers.get(name)?.filter((user) => inScope(user, gone.locals.has(name))) ?? [];
      for (const user of found) clue.needs.add(user);
      found[0]?.needs.add(clue);
    }
  }
}

/** The definitions that a name in this hunk may mean: those in its own file, if there are any. */
function meantBy(user: Clue, definers: Clue[] = []): Clue[] {
  const own = definers.filter(({ hunk }) => hunk.file === user.hunk.file);
  if (own.length > 0) return own;
  const visible = (definer: Clue): boolean => languageOf(definer) === languageOf(user) && maySee(user, definer);
  return definers.length > MAX_DEFINERS ? [] : definers.filter(visible);
}

function linkNames(clues: Clue[]): void {
  const definers = indexBy(clues, ({ come }) => come.defines.keys());
  const removers = indexBy(clues, ({ gone, come }) =>
    [...gone.defines.keys()].filter((name) => !come.defines.has(name)),
  );
  for (const user of clues) {
    for (const name of user.come.uses) {
      if (user.come.locals.has(name)) continue;
      for (const definer of meantBy(user, definers.get(name))) {
        const before = definer.gone.defines.get(name);
        if (before === definer.come.defines.get(name)) continue;
        user.needs.add(definer);
        // A signature changed, and this call with it.
        if (before?.includes(`${name}(`) && user.gone.uses.has(name) && user.role !== 'test') definer.needs.add(user);
      }
    }
    for (const name of user.gone.uses) {
      if (user.gone.locals.has(name)) continue;
      for (const remover of meantBy(user, removers.get(name))) remover.needs.add(user);
    }
  }
}

function linkModules(clues: Clue[]): void {
  const named = (type: string, side: 'path' | 'oldPath'): Map<string, Clue[]> =>
    indexBy(clues, ({ hunk, role }) =>
      [type, 'rename'].includes(hunk.type) && role !== 'docs' ? [moduleName(hunk.file[side])] : [],
    );
  const [added, deleted] = [named('add', 'path'), named('delete', 'oldPath')];
  for (const user of clues) {
    const among = (files: Map<string, Clue[]>, names: Set<string>): Clue[] =>
      [...names].flatMap((name) => files.get(name) ?? []).filter((file) => maySee(user, file));
    for (const file of among(added, user.come.modules)) user.needs.add(file);
    for (const file of among(deleted, user.gone.modules)) file.needs.add(user);
  }
}

/** Works out which hunk needs which. */
export function linkClues(clues: Clue[]): void {
  const byHunk = new Map(clues.map((clue) => [clue.hunk, clue]));
  for (const clue of clues) for (const hunk of clue.hunk.requires) clue.needs.add(byHunk.get(hunk) ?? clue);
  for (const inFile of indexBy(clues, ({ hunk }) => [hunk.file]).values()) {
    const edits = inFile.filter(({ hunk }) => hunk.type === 'edit');
    const rename = inFile.find(({ hunk }) => hunk.type === 'rename');
    if (rename) for (const edit of edits) edit.needs.add(rename);
    linkNeighbours(edits);
    linkWithinFile(edits);
  }
  linkNames(clues);
  linkModules(clues);
}
