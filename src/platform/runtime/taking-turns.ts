import { setImmediate as nextTurn } from 'node:timers/promises';

const TURN_MS = 10;

/** Long work awaits the result between its steps, so that timers, signals and other requests get their turn. */
export function takingTurns(): () => Promise<void> | undefined {
  let since = Date.now();
  return () => {
    if (Math.abs(Date.now() - since) < TURN_MS) return undefined;
    since = Date.now();
    return nextTurn();
  };
}
