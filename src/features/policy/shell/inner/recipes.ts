import path from 'node:path';
import { upwards } from '../../../../platform/disk/paths.ts';
import type { Call } from '../call.ts';
import { fileNamed, readNamed } from '../read-named.ts';
import type { Word } from '../word.ts';
import type { Inner } from './inner.ts';

/** A target of make, just or Task. */
export interface Recipe {
  needs: string[];
  lines: string[];
}

export interface RecipeFile {
  file: string;
  text: Word;
}

/** The first of these files that is in a folder or, with `above`, in one above it. */
export function findRecipeFile(
  names: Word[],
  folder: Word,
  call: Call,
  { above = false } = {},
): RecipeFile | undefined {
  const start = fileNamed(folder, call);
  for (const each of start ? (above ? upwards(start) : [start]) : []) {
    for (const file of names.map((name) => path.resolve(each, name))) {
      const text = readNamed(file, call);
      if (text !== undefined) return { file, text };
    }
  }
  return undefined;
}

/** The shell commands of these targets, each after those that it needs. Each line has a shell of its own. */
export function commandsOf(
  goals: string[],
  recipeOf: (name: string) => Recipe | undefined,
  file: string,
  folder: Word,
): Inner[] {
  const seen = new Set<string>();
  const linesOf = (name: string): string[] => {
    if (seen.has(name)) return [];
    seen.add(name);
    const { needs = [], lines = [] } = recipeOf(name) ?? {};
    return [...needs.flatMap(linesOf), ...lines];
  };
  return goals
    .flatMap(linesOf)
    .map((line) => ({ script: line.replace(/^[\s@+-]+/, ''), words: [], file, folder, open: true }));
}

/** The `NAME=value` words of a command line. */
export function assignmentsIn(words: Word[]): Record<string, Word> {
  const pairs = words.filter((word) => /^\w+=/.test(word)).map((word) => word.split(/=(.*)/s));
  return Object.fromEntries(pairs);
}
