import { classify, type Guess } from './classify.ts';
import { type Clue, clueOf, indexBy, KINDS } from './clues.ts';
import { findRefactorings } from './find-refactorings.ts';
import { knotsOf } from './knots.ts';
import { linkClues } from './link-clues.ts';
import type { HunkOrigin } from './origins.ts';
import type { Hunk } from './read-hunks.ts';

export interface Group extends Guess {
  clues: Clue[];
}

const keyOf = ({ kind, topic }: Guess): string => `${kind} ${topic}`;

/** Refactors, then types and build files, then code; tests and documentation follow what they describe. */
function rank({ kind, topic }: Guess): number {
  if (kind === 'structure' && topic === 'docs') return KINDS.length;
  return KINDS.indexOf(kind === 'fix' ? 'behaviour' : kind);
}

/** The knots of one key that need nothing but each other and what is placed. They are given in dependency order. */
function readyAmong(knots: Group[], placed: Set<Clue>): Group[] {
  const taken = new Set<Clue>();
  return knots.filter(({ clues }) => {
    const own = new Set(clues);
    const isReady = clues.every(({ needs }) => [...needs].every((n) => placed.has(n) || taken.has(n) || own.has(n)));
    if (isReady) for (const clue of clues) taken.add(clue);
    return isReady;
  });
}

/** The first key that can go whole. Where keys wait for each other, a part of one goes first. */
function nextKnots(waiting: Map<string, Group[]>, placed: Set<Clue>): Group[] {
  let part: Group[] = [];
  for (const knots of waiting.values()) {
    const ready = readyAmong(knots, placed);
    const follows = ready[0] && rank(ready[0]) >= KINDS.indexOf('test');
    if (follows && part.length > 0) break;
    if (ready.length === knots.length) return ready;
    if (ready.length > part.length) part = ready;
  }
  return part;
}

/** A guess at the commits that the hunks should make, each after those that it needs. */
export function groupHunks(hunks: Hunk[], origins: Map<Hunk, HunkOrigin>): Group[] {
  const clues = hunks.map((hunk) => clueOf(hunk, origins.get(hunk)));
  findRefactorings(clues);
  linkClues(clues);
  const position = new Map(clues.map((clue, index) => [clue, index]));
  const inOrder = (some: Clue[]): Clue[] => some.toSorted((a, b) => (position.get(a) ?? 0) - (position.get(b) ?? 0));
  const knots = knotsOf(clues, ({ needs }) => needs).map((knot) => ({ ...classify(inOrder(knot)), clues: knot }));
  const age = (group: Group): number => group.clues[0]?.origin?.order ?? 0;
  const ranked = knots.toSorted((a, b) => rank(a) - rank(b) || age(a) - age(b) || (a.topic < b.topic ? -1 : 1));
  const byKey = indexBy(knots, (knot) => [keyOf(knot)]);
  const waiting = new Map(ranked.map((knot) => [keyOf(knot), byKey.get(keyOf(knot)) ?? []]));
  const placed = new Set<Clue>();
  const groups: Group[] = [];
  for (let next = nextKnots(waiting, placed); next[0]; next = nextKnots(waiting, placed)) {
    const key = keyOf(next[0]);
    const members = inOrder(next.flatMap((knot) => knot.clues));
    groups.push({ ...next[0], clues: members });
    for (const clue of members) placed.add(clue);
    const rest = waiting.get(key)?.filter((knot) => !knot.clues.some((clue) => placed.has(clue))) ?? [];
    if (rest.length > 0) waiting.set(key, rest);
    else waiting.delete(key);
  }
  return groups;
}
