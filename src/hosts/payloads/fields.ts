import type { Fields } from '../../platform/text/json-values.ts';
import type { HostReply } from '../events.ts';

// Hosts add and change fields between versions, so nothing in a payload is taken to have a shape.

export const fields = (value: unknown): Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Fields) : {};

export const text = (value: unknown): string | undefined =>
  typeof value === 'string' && value !== '' ? value : undefined;

export const number = (value: unknown): number | undefined => (typeof value === 'number' ? value : undefined);

export const items = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** The text of a result: a string, a list of `{text}` parts, or else its JSON. */
export function resultText(value: unknown): string {
  if (typeof value === 'string') return value;
  const parts = items(value).flatMap((part) => text(fields(part).text) ?? []);
  return parts.length > 0 ? parts.join('\n') : (JSON.stringify(value) ?? '');
}

export const paragraphs = (...parts: (string | undefined)[]): string | undefined =>
  text(parts.filter(Boolean).join('\n\n'));

/** The context, with a changed prompt in it for hosts that cannot replace one. */
export const contextWithPrompt = ({ context, prompt }: HostReply): string | undefined =>
  paragraphs(context, prompt && `A hook rewrote the prompt. Follow this version:\n${prompt}`);

/** Undefined if no field has a value. */
export const unlessEmpty = <Document extends object>(document: Document): Document | undefined =>
  Object.values(document).some((value) => value !== undefined) ? document : undefined;
