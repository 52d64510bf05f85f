import { type AnnotatedHunk, annotate, indexBy, KINDS } from './annotated-hunk.ts';
import { classify, type Guess } from './classify.ts';
import { findRefactorings } from './find-refactorings.ts';
import { linkHunks } from './link-hunks.ts';
import type { HunkOrigin } from './origins.ts';
import type { Hunk } from './read-hunks.ts';
import { strongComponents } from './strong-components.ts';

export interface Group extends Guess {
  changes: AnnotatedHunk[];
}

const keyOf = ({ kind, topic }: Guess): string => `${kind} ${topic}`;

/** Refactors, then types and build files, then code; tests and documentation follow what they describe. */
function rank({ kind, topic }: Guess): number {
  if (kind === 'structure' && topic === 'docs') return KINDS.length;
  return KINDS.indexOf(kind === 'fix' ? 'behaviour' : kind);
}

/** The components of one key that need nothing but each other and what is placed. They are given in dependency order. */
function readyAmong(components: Group[], placed: Set<AnnotatedHunk>): Group[] {
  const taken = new Set<AnnotatedHunk>();
  return components.filter(({ changes }) => {
    const own = new Set(changes);
    const isReady = changes.every(({ needs }) => [...needs].every((n) => placed.has(n) || taken.has(n) || own.has(n)));
    if (isReady) for (const change of changes) taken.add(change);
    return isReady;
  });
}

/** The first key that can go whole. Where keys wait for each other, a part of one goes first. */
function nextComponents(waiting: Map<string, Group[]>, placed: Set<AnnotatedHunk>): Group[] {
  let part: Group[] = [];
  for (const components of waiting.values()) {
    const ready = readyAmong(components, placed);
    const follows = ready[0] && rank(ready[0]) >= KINDS.indexOf('test');
    if (follows && part.length > 0) break;
    if (ready.length === components.length) return ready;
    if (ready.length > part.length) part = ready;
  }
  return part;
}

/** A guess at the commits that the hunks should make, each after those that it needs. */
export function groupHunks(hunks: Hunk[], origins: Map<Hunk, HunkOrigin>): Group[] {
  const changes = hunks.map((hunk) => annotate(hunk, origins.get(hunk)));
  findRefactorings(changes);
  linkHunks(changes);
  const position = new Map(changes.map((change, index) => [change, index]));
  const inOrder = (some: AnnotatedHunk[]): AnnotatedHunk[] =>
    some.toSorted((a, b) => (position.get(a) ?? 0) - (position.get(b) ?? 0));
  const components = strongComponents(changes, ({ needs }) => needs).map((component) => ({
    ...classify(inOrder(component)),
    changes: component,
  }));
  const age = (group: Group): number => group.changes[0]?.origin?.order ?? 0;
  const ranked = components.toSorted((a, b) => rank(a) - rank(b) || age(a) - age(b) || (a.topic < b.topic ? -1 : 1));
  const byKey = indexBy(components, (component) => [keyOf(component)]);
  const waiting = new Map(ranked.map((component) => [keyOf(component), byKey.get(keyOf(component)) ?? []]));
  const placed = new Set<AnnotatedHunk>();
  const groups: Group[] = [];
  for (let next = nextComponents(waiting, placed); next[0]; next = nextComponents(waiting, placed)) {
    const key = keyOf(next[0]);
    const members = inOrder(next.flatMap((component) => component.changes));
    groups.push({ ...next[0], changes: members });
    for (const change of members) placed.add(change);
    const rest = waiting.get(key)?.filter((component) => !component.changes.some((change) => placed.has(change))) ?? [];
    if (rest.length > 0) waiting.set(key, rest);
    else waiting.delete(key);
  }
  return groups;
}
