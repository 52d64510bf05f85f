import fs from 'node:fs';
import path from 'node:path';
import { resolveExisting } from '../../../platform/disk/paths.ts';
import { globSource } from '../../../platform/text/ignore-rules.ts';
import { ANY_DEPTH, asText, isKnown, isPattern, unfiltered, type Word } from './word.ts';

/** A pattern is followed through this many names on disk, and no further. */
const MOST_NAMES = 20_000;

/** Follows links where it can. A path that cannot be looked up stays as it was written. */
export function realPath(target: string): string {
  try {
    return resolveExisting(target);
  } catch {
    return path.resolve(target);
  }
}

export function statOf(target: string): fs.Stats | undefined {
  try {
    return fs.lstatSync(target, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

function matcher(name: Word): (candidate: string) => boolean {
  // Each further wildcard multiplies the time that a mismatch takes.
  if (asText(name).split(/\*+/).length > 5) return () => false;
  const pattern = new RegExp(`^${globSource(asText(name.replace(/[*?[\\]/g, '\\$&')))}$`);
  return (candidate) => pattern.test(candidate);
}

function matches(pattern: Word): string[] {
  let budget = MOST_NAMES;
  const list = (folder: string): fs.Dirent[] => {
    const entries = budget > 0 ? entriesOf(folder || '/') : [];
    budget -= entries.length + 1;
    return entries;
  };
  const likeFind = pattern.includes(ANY_DEPTH);
  let found = [''];
  for (const name of pattern.split('/').slice(1)) {
    if (name === ANY_DEPTH) {
      for (const folder of found) {
        const inner = list(folder).filter((entry) => entry.isDirectory() && !/^(\.git|node_modules)$/.test(entry.name));
        for (const entry of inner) found.push(`${folder}/${entry.name}`);
      }
      budget = MOST_NAMES;
    } else if (isPattern(name)) {
      const fits = matcher(name);
      const shown = (entry: fs.Dirent): boolean => likeFind || name.startsWith('.') || !entry.name.startsWith('.');
      found = found.flatMap((folder) =>
        list(folder).flatMap((entry) => (shown(entry) && fits(entry.name) ? [`${folder}/${entry.name}`] : [])),
      );
    } else found = found.map((folder) => `${folder}/${name}`);
  }
  return found.filter(statOf);
}

export const absolute = (word: Word, cwd: Word): Word => (word.startsWith('/') ? word : `${cwd}/${word}`);

/** A link in last place is itself the target, unless a slash follows it or the program writes `through` it. */
function resolve(target: string, through: boolean): string {
  if (through || /\/\.{0,2}$/.test(target)) return realPath(target);
  return path.join(realPath(path.dirname(target)), path.basename(target));
}

/** What a pattern matches, relative if the pattern is. */
export const listedBy = (pattern: Word, cwd: Word): string[] =>
  pathsOf(pattern, cwd).map((file) => (pattern.startsWith('/') ? file : path.relative(cwd, file)));

/** The absolute paths that a word names, with its wildcards matched against the disk. None if it is not known. */
export function pathsOf(word: Word, cwd: Word, { through = false } = {}): string[] {
  const whole = unfiltered(absolute(word, cwd));
  if (word === '' || !isKnown(whole)) return [];
  return (isPattern(whole) ? matches(whole) : [whole]).map((target) => resolve(target, through));
}
