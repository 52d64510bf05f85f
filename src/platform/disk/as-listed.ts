import fs from 'node:fs';
import path from 'node:path';
import { listIfPresent } from './read.ts';

const folded = (name: string): string => name.normalize().toLowerCase();

/**
 * A path below `root` as its folders list it, and so as a snapshot has it. A Mac's disk finds a name in any case, and
 * with its accents in either of Unicode's forms.
 */
export function asListed(root: string, relative: string): string {
  if (path.isAbsolute(relative) || !fs.existsSync(path.join(root, relative))) return relative;
  try {
    return relative.split('/').reduce((above, name) => {
      const names = listIfPresent(path.join(root, above));
      const listed = names.includes(name) ? name : names.find((other) => folded(other) === folded(name));
      return path.join(above, listed ?? name);
    }, '');
  } catch {
    // No snapshot has what is in a folder that cannot be listed.
    return relative;
  }
}
