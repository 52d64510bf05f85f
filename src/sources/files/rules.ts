import type fs from 'node:fs';
import type { RawPath } from '../../platform/text/raw-path.ts';
import type { SkipReason } from '../../store/entry.ts';

/** What a snapshot does with one name. */
export interface PathVerdict {
  /** Passed over in silence: clawback's own files, and what is captured in another way. */
  omit?: boolean;
  /** It is a `.git`, or a git directory inside another. */
  gitPath?: boolean;
  skip?: SkipReason;
  /** It is skipped, and somebody would miss it, so its size and time are recorded. */
  isMeasured?: boolean;
  ignored?: boolean;
  sealed?: boolean;
  /** Sealed if it turns out to hold a URL with a password or token. */
  suspect?: boolean;
  /** It is in a `Place`: its time is kept, and a database goes through SQLite even with no journal beside it. */
  inPlace?: boolean;
  /** It must fit in `max_ignored_mb`. */
  budgeted?: boolean;
  askedIndex?: boolean;
  /** For a folder, the rules inside it. */
  enter?: RulesFor;
}

/** The rules in one folder. */
export interface Rules {
  /** Changes whenever a verdict could, apart from those that asked the index. */
  key: string;
  /** Changes whenever the set of tracked paths does. */
  indexKey: string;
  judge(name: RawPath, isFolder: boolean): PathVerdict;
  /** The blob that git's index vouches for as a file's content. */
  seed?(name: RawPath, stat: fs.Stats): string | undefined;
}

/** Rules depend on what is in the folder, such as a `.gitignore`. */
export type RulesFor = (names: RawPath[]) => Promise<Rules>;
