import type { Word } from './word.ts';

/** One program that a command line would start. A redirection into a file is a call of `>`, with `-a` as for `tee`. */
export interface Call {
  /** The program as it was named, and its name without a folder. */
  program: Word;
  name: Word;
  args: Word[];
  cwd: Word;
  /** The variables that the command line itself sets for it. */
  env: Record<string, Word>;
  /** Its standard input, where the text tells. */
  input?: Word;
  /** It runs in a container or on another machine, so its paths are not ours. */
  remote: boolean;
  /** The simple command that it comes from, as it was written. */
  source: string;
}

/** A command line, taken apart. Nothing in it has been run. */
export interface ParsedCommand {
  text: string;
  cwd: string;
  userHome: string;
  calls: Call[];
  /** False if some of it could not be followed: bad syntax, or too much of it. */
  complete: boolean;
  /** Reading stopped at a limit, so that whole commands in it were never seen. */
  cutShort: boolean;
}
