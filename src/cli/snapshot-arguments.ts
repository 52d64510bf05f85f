import fs from 'node:fs';
import path from 'node:path';
import type { Project } from '../store/project.ts';
import { findSnapshot } from '../store/resolve-snapshot.ts';

/**
 * Tells up to `most` leading snapshots from the paths after them. A first word that could be either is taken for a
 * snapshot, so that a mistyped id is reported as one.
 */
export function splitSnapshots(project: Project, args: string[], most: number): { ids: string[]; paths: string[] } {
  const looksLikePath = (word: string): boolean =>
    /^db:|[./*]/.test(word) || fs.existsSync(path.resolve(project.context.cwd, word));
  const isId = (word: string, position: number): boolean =>
    position < most && (findSnapshot(project, word) !== undefined || (position === 0 && !looksLikePath(word)));
  const count = args.findIndex((word, position) => !isId(word, position));
  return count < 0 ? { ids: args, paths: [] } : { ids: args.slice(0, count), paths: args.slice(count) };
}
