import type { Call, Mount, Remote } from '../call.ts';
import { Options } from '../options.ts';
import type { Word } from '../word.ts';

/** What a program such as `sudo`, `sh -c` or `make` goes on to run: a list of words, or shell text with its arguments. */
export interface Inner {
  words: Word[];
  script?: Word;
  /** The file that the script comes from, if it is not in the command line. */
  file?: string;
  /** What runs the first word, if that is a script. */
  interpreter?: string;
  folder?: Word;
  variables?: Record<string, Word>;
  envFiles?: string[];
  /** It gets more variables than are known here. */
  open?: boolean;
  remote?: Remote;
  mounts?: Mount[];
  /** The wrapper changes nothing by itself. */
  transparent?: boolean;
}

export type Unwrap = (call: Call) => Inner | Inner[] | undefined;

export const leading = (args: Word[], valued = ''): Options => new Options(args, valued, { leading: true });

export const afterSeparator =
  (remote?: Remote): Unwrap =>
  ({ args }) =>
    args.includes('--') ? { words: args.slice(args.indexOf('--') + 1), remote } : undefined;
