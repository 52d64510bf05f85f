import { fromRaw } from '../../platform/text/raw-path.ts';
import type { Finding } from '../guard/change.ts';
import type { WorkingChange } from '../repository/working-changes.ts';

/** For a commit that nobody asked for. Someone who staged part of a file is in the middle of choosing what to commit. */
export function setAsidePartlyStaged(changes: WorkingChange[]): { rest: WorkingChange[]; leftOut: Finding[] } {
  // A new file that is partly staged may be one half of a rename, and then the other half waits with it.
  const mayRename = changes.some(({ staged, committed }) => staged === 'part' && !committed);
  const waits = ({ staged, deleted }: WorkingChange): boolean =>
    staged === 'part' || (mayRename && deleted && staged === 'whole');
  const leftOut = changes.filter(waits).map(({ path }) => ({
    rule: 'partly-staged',
    path: fromRaw(path),
    message: 'part of a change that is only partly staged',
    advice: 'Commit what is staged, or stage the rest',
  }));
  return { rest: changes.filter((change) => !waits(change)), leftOut };
}
