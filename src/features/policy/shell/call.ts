import type { Word } from './word.ts';

/** Where a call runs, if not here: in a container on this machine, or on another machine. */
export type Remote = 'container' | 'machine';

/** A folder of this machine, or a named volume, and where a container sees it. */
export interface Mount {
  source: Word;
  target: Word;
}

/** A new name, `to`, for what is on the disk at `from` before the command starts. Both are absolute. */
export interface Alias {
  from: string;
  to: string;
  isLink: boolean;
}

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
  /** The `.env` files that a program such as `dotenv` has loaded for it, strongest first. */
  envFiles?: string[];
  /** If it is set, its paths are not ours, except through `mounts`. */
  remote?: Remote;
  mounts?: Mount[];
  /** The program that was told to run this one as a script, such as `sh`. */
  interpreter?: string;
  /** What the command line itself writes into files, by their absolute paths. */
  written: Map<string, Word>;
  /** The paths that earlier calls have moved or linked. */
  aliases?: Alias[];
  /** For a call in a script or a recipe: the part of the command line that runs it. */
  via?: string;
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
