import type { ListOptions } from '../features/history/index.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { plural } from '../platform/text/format.ts';
import { parseMoment } from '../platform/text/time.ts';
import { flag, value } from './command.ts';
import type { Terminal } from './terminal/terminal.ts';

/** The value of `--since` or `--until`. A whole day counts from its start for the one, and to its end for the other. */
export function momentOption(flag: 'since' | 'until', text: string | undefined): Date | undefined {
  const moment = text === undefined ? undefined : parseMoment(text, flag === 'since' ? 'start' : 'end');
  if (text === undefined || moment) return moment;
  throw new ClawbackError('usage', `--${flag} ${text} is not a time`, {
    hint: 'Use one such as 2h, yesterday, 14:30 or 2026-03-01.',
  });
}

export const USUAL_LIMIT = 20;

/** The options of every command that lists part of the timeline. */
export const rangeOptions = {
  since: value('TIME', 'Only from then on, such as 2h or yesterday'),
  until: value('TIME', 'Only up to then'),
  limit: value('N', `At most this many, newest first (default: ${USUAL_LIMIT} on a terminal, else all)`),
  all: flag('No limit'),
};

interface GivenRange {
  since?: string;
  until?: string;
  limit?: string;
  all: boolean;
}

export function rangeOf(
  { since, until, limit, all }: GivenRange,
  { interactive }: Pick<Terminal, 'interactive'>,
): Omit<ListOptions, 'manual'> {
  if (limit !== undefined && !/^[1-9]\d*$/.test(limit)) {
    throw new ClawbackError('usage', `--limit ${limit} is not a whole number above zero`, {
      hint: 'Use one such as --limit 50, or --all.',
    });
  }
  const usual = interactive ? USUAL_LIMIT : undefined;
  const range = { since: momentOption('since', since), until: momentOption('until', until) };
  if (range.since && range.until && range.since > range.until) {
    throw new ClawbackError('usage', `--since ${since} is later than --until ${until}`, { hint: 'Swap the two.' });
  }
  return { ...range, limit: all ? undefined : limit ? Number(limit) : usual };
}

/** Asks for one more than the limit, which shows whether any are left out. */
export async function readUpTo<Item>(
  range: Omit<ListOptions, 'manual'>,
  read: (range: Omit<ListOptions, 'manual'>) => Item[] | Promise<Item[]>,
): Promise<[items: Item[], more: boolean]> {
  const { limit } = range;
  const found = await read({ ...range, limit: limit && limit + 1 });
  return [found.slice(0, limit), limit !== undefined && found.length > limit];
}

export function noteLimit(terminal: Terminal, shown: number, noun: string): void {
  terminal.note(`Only the newest ${plural(shown, noun)}. For more: --limit N, or --all`);
}
