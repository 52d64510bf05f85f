import type { HunkOrigin } from './origins.ts';
import { type PathRole, roleOf } from './path-roles.ts';
import type { Hunk } from './read-hunks.ts';
import { type LineScan, scanLines } from './scan-lines.ts';

export const KINDS = ['refactor', 'structure', 'behaviour', 'fix', 'test'] as const;
export type ChangeKind = (typeof KINDS)[number];

/** A hunk, with all that is known or guessed about it. */
export interface AnnotatedHunk {
  hunk: Hunk;
  role: PathRole;
  origin?: HunkOrigin;
  oldSide: LineScan;
  newSide: LineScan;
  /** The hunks that must come no later. Two that need each other stay together. */
  needs: Set<AnnotatedHunk>;
  /** Set when the hunk only renames, moves or reformats: "rename a to b". */
  refactoring?: string;
}

export function annotate(hunk: Hunk, origin: HunkOrigin | undefined): AnnotatedHunk {
  const role = roleOf(hunk.file.path);
  const scan = (lines: string[]): LineScan => scanLines(role === 'docs' ? [] : lines, hunk.heading);
  return { hunk, role, origin, oldSide: scan(hunk.removed), newSide: scan(hunk.added), needs: new Set() };
}

export function keepTogether(a: AnnotatedHunk, b: AnnotatedHunk): void {
  a.needs.add(b);
  b.needs.add(a);
}

/** Lists items under each of their keys. */
export function indexBy<Item, Key>(items: Item[], keysOf: (item: Item) => Iterable<Key>): Map<Key, Item[]> {
  const index = new Map<Key, Item[]>();
  for (const item of items) {
    for (const key of keysOf(item)) {
      if (!index.get(key)?.push(item)) index.set(key, [item]);
    }
  }
  return index;
}
