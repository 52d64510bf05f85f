/**
 * A word as a program would get it, as far as the text tells. What the text leaves open is marked in it with
 * private-use characters, so that the marks survive a trip through a variable or `sh -c`.
 */
export type Word = string;

/** Stands for text that only running the command would give. */
export const UNKNOWN = '\ue000';
/** Stands for a variable that neither the command nor the environment sets. */
export const UNSET = '\ue001';
/** Stands for any number of folders, as `find` goes through them. */
export const ANY_DEPTH = '\ue002';
/** Parts one word from the next inside a value. */
export const BREAK = '\ue003';

/** End a pattern of which a filter lets only some matches through: likely most, as by age, or few, as by a search. */
export const MOST = '\ue007';
export const FEW = '\ue008';

export const unfiltered = (word: Word): Word => word.replace(/[\ue007\ue008]/g, '');

const WILDCARDS = '*?[';
const LIVE_WILDCARDS = '\ue004\ue005\ue006';

export const isKnown = (word: Word): boolean => !/[\ue000\ue001]/.test(word);

export const isPattern = (word: Word): boolean => /[\ue002\ue004-\ue006]/.test(word);

/** Makes the wildcards of a text count as such. In quotes they do not. */
export const asPattern = (text: string): Word =>
  text.replace(/[*?[]/g, (sign) => LIVE_WILDCARDS.charAt(WILDCARDS.indexOf(sign)));

export const asText = (word: Word): string =>
  unfiltered(word).replace(/[\ue004-\ue006]/g, (mark) => WILDCARDS.charAt(LIVE_WILDCARDS.indexOf(mark)));

/** Whether a text fits a pattern in which `*` stands for any text. No pattern can make this slow. */
export function fitsWildcards(pattern: string, text: string): boolean {
  const [first = '', ...pieces] = pattern.split('*');
  const last = pieces.pop();
  if (last === undefined) return text === first;
  let at = text.startsWith(first) ? first.length : -1;
  for (const piece of pieces) at = at < 0 || !text.includes(piece, at) ? -1 : text.indexOf(piece, at) + piece.length;
  return at >= 0 && text.slice(at).endsWith(last);
}
