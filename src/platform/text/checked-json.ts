import { createHash } from 'node:crypto';

const sumOf = (body: string): string => createHash('sha1').update(body).digest('hex').slice(0, 8);
const PREFIX_LENGTH = '{"sum":"12345678",'.length;

/** One line of JSON whose first field, `sum`, covers the rest: a flipped byte must never read as another fact. */
export function toCheckedJson(value: object): string {
  const body = JSON.stringify(value).slice(1);
  return `{"sum":"${sumOf(body)}",${body}\n`;
}

/** Undefined if the line is damaged or cut short. */
export function fromCheckedJson<T>(line: string): T | undefined {
  const body = line.slice(PREFIX_LENGTH).trimEnd();
  return line.startsWith(`{"sum":"${sumOf(body)}",`) ? (JSON.parse(`{${body}`) as T) : undefined;
}
