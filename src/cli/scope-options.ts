import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { parseDuration } from '../platform/text/time.ts';
import { list, value } from './command.ts';

export const scopeOptions = {
  scope: list('PATH|GLOB...', 'Hold it to these paths, to the database db:NAME, or to the state profile state:NAME'),
  expiry: value('DURATION', 'Let the snapshot be cleaned up after this long, such as 24h (default: never)'),
};

/** When a snapshot with this `--expiry` may go. */
export function expiryOf(text = 'never'): Date | undefined {
  if (text === 'never') return undefined;
  const expires = new Date(Date.now() + (parseDuration(text) || Number.NaN));
  if (!Number.isNaN(expires.getTime())) return expires;
  throw new ClawbackError('usage', `--expiry ${text} is not a length of time`, {
    hint: 'Use one such as 90m, 24h or 7d, or never.',
  });
}
