import { ClawbackError } from '../platform/errors/clawback-error.ts';

/** The values of an option that is given as `--FLAG NAME=VALUE`, by their names. */
export function namedValues(flag: string, pairs: string[]): Record<string, string> {
  const entries = pairs.map((pair) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (name) return [name, value];
    throw new ClawbackError('usage', `${flag} cannot be "${pair}"`, { hint: `Write it as ${flag} NAME=VALUE.` });
  });
  return Object.fromEntries(entries);
}
