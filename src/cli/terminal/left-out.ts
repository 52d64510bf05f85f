import type { LeftOut } from '../../engine/capture/notices.ts';
import type { Terminal } from './terminal.ts';

const SHOWN = 10;

/** Names what a snapshot missed. A file that could not be read makes the exit status 3; one left out by a setting does not. */
export function reportLeftOut(terminal: Terminal, leftOut: LeftOut[], missed = leftOut.length): void {
  const unreadableFirst = leftOut.toSorted(
    (a, b) => Number(b.reason === 'unreadable') - Number(a.reason === 'unreadable'),
  );
  for (const { path, why } of unreadableFirst.slice(0, SHOWN)) terminal.warn(`Not captured: ${path} (${why})`);
  if (missed > SHOWN)
    terminal.warn(`${missed - SHOWN} more are not captured. See them with: clawback status --unprotected`);
  if (unreadableFirst[0]?.reason === 'unreadable') terminal.markPartial();
}
