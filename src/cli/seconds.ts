import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { parseDuration } from '../platform/text/time.ts';

/** An option's value in seconds: `90`, or with a unit, `2m`. */
export function secondsIn(option: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const milliseconds = parseDuration(/\d$/.test(text) ? `${text}s` : text);
  if (milliseconds !== undefined) return milliseconds / 1000;
  throw new ClawbackError('usage', `${option} takes a number of seconds, not "${text}"`, { hint: `${option} 60` });
}
