import { isInside, resolveExisting } from '../platform/disk/paths.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';

/** A cloned link could aim an edit at any file, the user's own settings and hooks above all. */
export function refuseLinkOut(root: string, file: string): void {
  if (isInside(resolveExisting(root), resolveExisting(file))) return;
  throw new ClawbackError('refused', `${file} is a link that leads out of the project`, {
    hint: 'Edit the file by hand, then run `clawback trust`.',
  });
}
