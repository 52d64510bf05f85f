import path from 'node:path';
import { peekText } from '../../../platform/text/peek-text.ts';
import type { Call } from './call.ts';
import { absolute } from './paths-of.ts';
import { isKnown, isPattern, UNKNOWN, type Word } from './word.ts';

export type Whereabouts = Pick<Call, 'cwd' | 'remote' | 'written'>;

/** The absolute path that a word names on this machine, if the text tells. */
export function fileNamed(word: Word, { cwd, remote }: Whereabouts): string | undefined {
  const file = absolute(word, cwd);
  return remote || !isKnown(file) || isPattern(file) ? undefined : path.resolve(file);
}

/** What a file holds when a call gets to it. A text that was cut short at `mostBytes` ends in the unknown. */
export function readNamed(word: Word, where: Whereabouts, mostBytes?: number): Word | undefined {
  const file = fileNamed(word, where);
  if (file === undefined) return undefined;
  if (where.written.has(file)) return where.written.get(file);
  const found = peekText(file, mostBytes);
  return found && (found.whole ? found.text : found.text + UNKNOWN);
}
