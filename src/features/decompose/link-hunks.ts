import path from 'node:path';
import { type AnnotatedHunk, indexBy, keepTogether } from './annotated-hunk.ts';
import { moduleName } from './path-roles.ts';

/** Edits this close are most often parts of one statement. */
const NEAR_LINES = 2;
/** A name that more hunks than this define is too common to say which one is meant. */
const MAX_DEFINERS = 3;

const languageOf = ({ hunk }: AnnotatedHunk): string => path.extname(hunk.file.path).replace(/^\.[cm]?[jt]sx?$/, '.js');

/** Code never depends on a test. */
const maySee = (user: AnnotatedHunk, other: AnnotatedHunk): boolean => other.role !== 'test' || user.role === 'test';

function linkNeighbours(edits: AnnotatedHunk[]): void {
  let open = 0;
  for (const [index, change] of edits.entries()) {
    const previous = edits[index - 1];
    if (previous) {
      const gap = change.hunk.oldStart - previous.hunk.oldStart - previous.hunk.removed.length;
      const alike = change.origin === previous.origin && !change.refactoring && !previous.refactoring;
      const inImports = change.newSide.only === 'imports' || previous.newSide.only === 'imports';
      // A bracket that one hunk opens and a later one closes: neither parses alone.
      if (open !== 0 || (gap <= NEAR_LINES && alike && !inImports)) keepTogether(previous, change);
    }
    open += change.newSide.depth - change.oldSide.depth;
  }
}

/** Imports and local variables. An import goes with its first user, since many builds refuse an unused one. */
function linkWithinFile(edits: AnnotatedHunk[]): void {
  const [users, formerUsers] = [
    indexBy(edits, ({ newSide }) => newSide.uses),
    indexBy(edits, ({ oldSide }) => oldSide.uses),
  ];
  for (const change of edits) {
    const { newSide, oldSide, hunk } = change;
    const inScope = (other: AnnotatedHunk, local: boolean): boolean =>
      other !== change && (!local || other.hunk.heading === hunk.heading);
    for (const name of [...newSide.imports, ...newSide.locals].filter((each) => !oldSide.uses.has(each))) {
      const found = users.get(name)?.filter((user) => inScope(user, newSide.locals.has(name))) ?? [];
      for (const user of found) user.needs.add(change);
      if (found[0]) change.needs.add(found[0]);
    }
    for (const name of [...oldSide.imports, ...oldSide.locals].filter((each) => !newSide.uses.has(each))) {
      const found = formerUsers.get(name)?.filter((user) => inScope(user, oldSide.locals.has(name))) ?? [];
      for (const user of found) change.needs.add(user);
      found[0]?.needs.add(change);
    }
  }
}

/** The definitions that a name in this hunk may mean: those in its own file, if there are any. */
function meantBy(user: AnnotatedHunk, definers: AnnotatedHunk[] = []): AnnotatedHunk[] {
  const own = definers.filter(({ hunk }) => hunk.file === user.hunk.file);
  if (own.length > 0) return own;
  const visible = (definer: AnnotatedHunk): boolean =>
    languageOf(definer) === languageOf(user) && maySee(user, definer);
  return definers.length > MAX_DEFINERS ? [] : definers.filter(visible);
}

function linkNames(changes: AnnotatedHunk[]): void {
  const definers = indexBy(changes, ({ newSide }) => newSide.defines.keys());
  const removers = indexBy(changes, ({ oldSide, newSide }) =>
    [...oldSide.defines.keys()].filter((name) => !newSide.defines.has(name)),
  );
  for (const user of changes) {
    for (const name of user.newSide.uses) {
      if (user.newSide.locals.has(name)) continue;
      for (const definer of meantBy(user, definers.get(name))) {
        const before = definer.oldSide.defines.get(name);
        if (before === definer.newSide.defines.get(name)) continue;
        user.needs.add(definer);
        // A signature changed, and this call with it.
        if (before?.includes(`${name}(`) && user.oldSide.uses.has(name) && user.role !== 'test')
          definer.needs.add(user);
      }
    }
    for (const name of user.oldSide.uses) {
      if (user.oldSide.locals.has(name)) continue;
      for (const remover of meantBy(user, removers.get(name))) remover.needs.add(user);
    }
  }
}

function linkModules(changes: AnnotatedHunk[]): void {
  const named = (type: string, side: 'path' | 'oldPath'): Map<string, AnnotatedHunk[]> =>
    indexBy(changes, ({ hunk, role }) =>
      [type, 'rename'].includes(hunk.type) && role !== 'docs' ? [moduleName(hunk.file[side])] : [],
    );
  const [added, deleted] = [named('add', 'path'), named('delete', 'oldPath')];
  for (const user of changes) {
    const among = (files: Map<string, AnnotatedHunk[]>, names: Set<string>): AnnotatedHunk[] =>
      [...names].flatMap((name) => files.get(name) ?? []).filter((file) => maySee(user, file));
    for (const file of among(added, user.newSide.modules)) user.needs.add(file);
    for (const file of among(deleted, user.oldSide.modules)) file.needs.add(user);
  }
}

/** Works out which hunk needs which. */
export function linkHunks(changes: AnnotatedHunk[]): void {
  const byHunk = new Map(changes.map((change) => [change.hunk, change]));
  for (const change of changes) for (const hunk of change.hunk.requires) change.needs.add(byHunk.get(hunk) ?? change);
  for (const inFile of indexBy(changes, ({ hunk }) => [hunk.file]).values()) {
    const edits = inFile.filter(({ hunk }) => hunk.type === 'edit');
    const rename = inFile.find(({ hunk }) => hunk.type === 'rename');
    if (rename) for (const edit of edits) edit.needs.add(rename);
    linkNeighbours(edits);
    linkWithinFile(edits);
  }
  linkNames(changes);
  linkModules(changes);
}
