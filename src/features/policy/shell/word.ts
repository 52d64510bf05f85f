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

const WILDCARDS = '*?[';
const LIVE_WILDCARDS = '\ue004\ue005\ue006';

export const isKnown = (word: Word): boolean => !/[\ue000\ue001]/.test(word);

export const isPattern = (word: Word): boolean => /[\ue002\ue004-\ue006]/.test(word);

/** Makes the wildcards of a text count as such. In quotes they do not. */
export const asPattern = (text: string): Word =>
  text.replace(/[*?[]/g, (sign) => LIVE_WILDCARDS.charAt(WILDCARDS.indexOf(sign)));

export const asText = (word: Word): string =>
  word.replace(/[\ue004-\ue006]/g, (mark) => WILDCARDS.charAt(LIVE_WILDCARDS.indexOf(mark)));
