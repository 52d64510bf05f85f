import path from 'node:path';
import { isInside } from '../../../platform/disk/paths.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { ancestorsOf, fromRaw, type RawPath, toRaw } from '../../../platform/text/raw-path.ts';
import { databaseBeside } from '../../../sources/sqlite/database-file.ts';
import type { Place } from '../../../store/manifest.ts';
import type { Contents, StateEntry } from '../format/entries.ts';
import { outermost } from '../format/entries.ts';
import { escapeError, type StateManifest } from '../format/manifest.ts';
import { realPath, realPlace } from '../real-path.ts';
import { trespass } from '../repository/boundaries.ts';
import { commandFor, givenPath, type OpsState } from '../repository/ops-state.ts';

export interface TargetOptions {
  /** Restore only these paths, and what lies below them. */
  only?: string[];
  /** Restore below this folder instead: `/a/b` goes to `DIR/a/b`. */
  to?: string;
}

/** An entry, and the place that it goes to. No folder of that place is a symlink. */
export interface StateTarget {
  entry: StateEntry;
  path: RawPath;
}

/** A relative path that names nothing from the working folder may be the end of a path, such as `lcm.db`. */
function selectOnly(ops: OpsState, id: string, entries: StateEntry[], only: string[]): StateEntry[] {
  const roots = only.flatMap((given) => {
    const absolute = toRaw(givenPath(ops.context, given));
    const exact = [realPlace(absolute), realPath(absolute), absolute].filter((root) =>
      entries.some((entry) => isInside(root, entry.path)),
    );
    if (exact.length > 0) return exact;
    const ending = `/${toRaw(path.normalize(given)).replace(/\/$/, '')}`;
    const matches = entries.map((entry) => entry.path).filter((name) => name.endsWith(ending));
    if (matches.length === 1) return matches;
    if (matches.length === 0) {
      const hint = commandFor(ops, 'state-restore', id);
      throw new ClawbackError('not_found', `The checkpoint ${id} does not hold ${given}`, { hint });
    }
    const details = matches.slice(0, 20).map(fromRaw);
    throw new ClawbackError('usage', `${given} fits several paths`, { details, hint: 'Give the whole path.' });
  });
  return entries.filter((entry) => roots.some((root) => isInside(root, entry.path)));
}

function refuseTrespass(ops: OpsState, id: string, name: RawPath, real: RawPath): void {
  const how = trespass(ops, real);
  if (!how) return;
  const way = real === name ? 'it' : `it leads to ${fromRaw(real)}, which`;
  throw new ClawbackError('refused', `Refusing to restore ${fromRaw(name)} from ${id}: ${way} ${how}`, {
    hint: 'Restore into another folder with --to DIR, and take what you need from there.',
  });
}

/**
 * Decides where each entry goes. A named path that has become a symlink is followed, as when state was moved to another
 * disk. Below it, nothing may lead out.
 */
export function placeEntries(
  ops: OpsState,
  manifest: StateManifest,
  { entries: all, places }: Contents,
  options: TargetOptions,
): { targets: StateTarget[]; places: Place[] } {
  const { id } = manifest;
  const entries = options.only?.length ? selectOnly(ops, id, all, options.only) : all;
  const to = options.to === undefined ? undefined : realPath(toRaw(givenPath(ops.context, options.to)));
  const named = new Set([...places.map((each) => each.path), ...outermost(all.map((entry) => entry.path))]);
  const kinds = new Map(all.map((entry) => [entry.path, entry.kind]));
  const moved = (name: RawPath): RawPath => path.join(to ?? '/', name);
  const resolved = new Map<RawPath, RawPath>();
  const followed = (name: RawPath): RawPath => {
    const real = resolved.get(name) ?? realPath(moved(name));
    resolved.set(name, real);
    return real;
  };
  const inPlace = (name: RawPath): RawPath => path.join(followed(path.dirname(name)), path.basename(name));
  // The checkpoint before a restore holds the very names that it replaced, and follows none of them.
  const follows = (name: RawPath): boolean =>
    kinds.get(name) === 'dir' ||
    (named.has(name) && !manifest.fields.before_restore && /^(file|database)$/.test(kinds.get(name) ?? ''));
  const place = (name: RawPath): RawPath => (follows(name) ? followed(name) : inPlace(name));

  const targets = entries.map((entry): StateTarget => {
    const real = place(entry.path);
    refuseTrespass(ops, id, moved(entry.path), real);
    const root = [entry.path, ...ancestorsOf(entry.path)].find((name) => named.has(name)) ?? entry.path;
    if (isInside(to ?? place(root), real)) return { entry, path: real };
    throw new ClawbackError(
      'refused',
      `${fromRaw(moved(entry.path))} now leads out of its folder, to ${fromRaw(real)}`,
      {
        hint: 'Move that symlink away, or restore a part with --only PATH, or elsewhere with --to DIR.',
      },
    );
  });
  const links = new Set(targets.filter(({ entry }) => entry.kind === 'symlink').map((target) => target.path));
  const below = targets.find((target) => ancestorsOf(target.path).some((folder) => links.has(folder)));
  if (below) throw escapeError(id, below.entry.path, 'leads out of its folder');
  const reached = places.filter((each) =>
    entries.some((entry) => each.path === databaseBeside(entry.path) || isInside(each.path, entry.path)),
  );
  return { targets, places: reached.map((each) => ({ ...each, path: place(each.path) })) };
}
