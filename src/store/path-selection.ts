import path from 'node:path';
import { isInside, resolveExisting } from '../platform/disk/paths.ts';
import { lstatIfPresent } from '../platform/disk/read.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { globMatcher } from '../platform/text/glob.ts';
import { ancestorsOf, fromRaw, type RawPath, spellingsOf, toRaw } from '../platform/text/raw-path.ts';
import type { Project } from './project.ts';

/** A path as a user typed it, made relative to the project, or absolute if it lies outside. The root is `.`. */
export function projectPath({ root, context }: Project, typed: string): string {
  if (!typed) throw new ClawbackError('usage', 'A path is empty', { hint: 'Name a file or folder, or . for all.' });
  const given = path.resolve(context.cwd, typed);
  // The last part stays as it is, so that a symlink can be named.
  const real = path.join(resolveExisting(path.dirname(given)), path.basename(given));
  const inside = [given, real, resolveExisting(given) === root ? root : real].find((at) => isInside(root, at));
  return inside === undefined ? real : path.relative(root, inside) || '.';
}

export const rawPathOf = (projectRelative: string): RawPath => (projectRelative === '.' ? '' : toRaw(projectRelative));

/** Some paths and globs, each with all that lies below it. */
export interface PathSelection {
  /** Those that were taken as they are. */
  literals: RawPath[];
  /** Folders and files that hold all that is selected. */
  tops: RawPath[];
  has(path: RawPath): boolean;
}

/** A snapshot, or whatever else can say if a path is there. */
interface PathLookup {
  entryAt(path: RawPath): Promise<unknown>;
}

export const EVERYTHING: PathSelection = { literals: [], tops: [''], has: () => true };

/** The part of a glob that comes before its first special character, as a path. */
export const globBase = (pattern: string): string => pattern.replace(/(^|\/)[^/]*[*?[{].*$/s, '') || '.';

async function heldSpelling(typed: string, snapshots: PathLookup[]): Promise<string | undefined> {
  for (const spelling of spellingsOf(typed))
    for (const snapshot of snapshots) if (await snapshot.entryAt(rawPathOf(spelling))) return spelling;
  return undefined;
}

/** A pattern that names something in one of the snapshots is that path alone, so `f[1].ts` never means `f1.ts`. */
export async function selectPaths(patterns: string[], snapshots: PathLookup[]): Promise<PathSelection> {
  const literals: RawPath[] = [];
  const alike: RawPath[] = [];
  const globs: string[] = [];
  for (const pattern of patterns) {
    const held = await heldSpelling(pattern, snapshots);
    if (held === undefined && globBase(pattern) !== pattern) globs.push(...spellingsOf(pattern));
    else literals.push(rawPathOf(held ?? pattern));
    if (held === undefined && globBase(pattern) === pattern) alike.push(...spellingsOf(pattern).map(rawPathOf));
  }
  const matches = globs.length > 0 ? await globMatcher(globs) : undefined;
  const named = new Set([...literals, ...alike]);
  const bases = new Set([...named, ...globs.map((glob) => rawPathOf(globBase(glob)))]);
  const above = (at: RawPath): RawPath[] => ancestorsOf(at).filter((folder) => folder || !at.startsWith('/'));
  return {
    literals,
    tops: [...bases].filter((base) => !above(base).some((folder) => bases.has(folder))).sort(),
    has: (at) => [at, ...above(at)].some((step) => named.has(step) || (step !== '' && matches?.(fromRaw(step)))),
  };
}

/** The same, where what is on disk tells a name from a glob. */
export const selectOnDisk = ({ root }: Project, patterns: string[]): Promise<PathSelection> =>
  selectPaths(patterns, [{ entryAt: async (at) => lstatIfPresent(path.join(root, fromRaw(at))) }]);
