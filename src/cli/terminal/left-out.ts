import type { LeftOut } from '../../engine/capture/notices.ts';
import type { Terminal } from './terminal.ts';

const SHOWN = 10;

/** Nobody chose to leave these out. */
export const isFailure = ({ reason }: LeftOut): boolean => reason === 'unreadable' || reason === 'no_room';

/** Names what a snapshot missed. A file that could not be read, or found no room, makes the exit status 3. */
export function reportLeftOut(terminal: Terminal, leftOut: LeftOut[], missed = leftOut.length): void {
  const failuresFirst = leftOut.toSorted((a, b) => Number(isFailure(b)) - Number(isFailure(a)));
  for (const { path, why } of failuresFirst.slice(0, SHOWN)) terminal.warn(`Not captured: ${path} (${why})`);
  if (missed > SHOWN)
    terminal.warn(`${missed - SHOWN} more are not captured. See them with: clawback status --unprotected`);
  if (leftOut.some(isFailure)) terminal.markPartial();
}
