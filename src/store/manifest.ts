import type { ObjectFormat } from '../git/object-format.ts';
import type { Refs } from '../git/read-refs.ts';
import type { NameMatching } from '../platform/text/ignore-stack.ts';
import type { RawPath } from '../platform/text/raw-path.ts';

/** The ignore rules of a checkout that lie outside its files. */
export interface Excludes extends NameMatching {
  /** The user's own file of rules, then `info/exclude`. */
  text: RawPath;
}

/** One git directory. Its paths are relative to the project, or absolute outside it. */
export interface RepositoryState extends Refs {
  dir: RawPath;
  /** Where its objects, refs and config are. It differs from `dir` in a linked worktree. */
  common: RawPath;
  /** Its checkout, if that is part of the project. Another worktree has none, and of its refs only `HEAD` is kept. */
  workTree?: RawPath;
  format: ObjectFormat;
  /** Stays the same until the repository is replaced by another. */
  lineage: string;
  /** Git could not read all of it. */
  damaged?: boolean;
  /** It counts as `damaged` only because the user may not read a part of it, and may well be sound. */
  unreadable?: boolean;
  /** The permission bits of what is not kept as files. */
  modes?: { objects?: number; index?: number };
}

/** A file or folder outside any project that is saved whole, under rules of its own. */
export interface Place {
  /** Absolute. */
  path: RawPath;
  /** Encrypt all of it, or what these patterns match. Secret files always are. */
  seal?: boolean | string[];
  /** Patterns, in the notation of `.gitignore`, from `path`. */
  exclude?: string[];
  /** It is a SQLite file that the project's configuration names. */
  database?: boolean;
}

/** What a snapshot says beside its trees. */
export interface Manifest {
  /** The project folder's permission bits. Absent when the folder was gone. */
  mode?: number;
  /** By checkout. The project's own is under `''`, with or without git. */
  excludes: [workTree: RawPath, Excludes][];
  repositories: RepositoryState[];
  /** The rules that these paths outside the project were saved under. */
  places?: Place[];
}

/** The names in a snapshot's commit. */
export const PARTS = {
  files: 'files',
  records: 'records',
  gitFiles: 'git-files',
  gitRecords: 'git-records',
  gitIndex: 'git-index',
  outsideFiles: 'outside-files',
  outsideRecords: 'outside-records',
  outsidePaths: 'outside.json',
  sources: 'sources',
  sourceRecords: 'source-records',
  manifest: 'manifest.json',
} as const;

/** A whole path as one name in a tree, which git never takes for its own `.git`. */
export function pathAsName(path: RawPath): RawPath {
  return path.replace(/^\.|[%/]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
}

export function nameAsPath(name: RawPath): RawPath {
  return name.replace(/%(2[5ef])/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** The project's own repository. */
export function ownRepository({ repositories }: Manifest): RepositoryState | undefined {
  return repositories.find(({ workTree }) => workTree === '');
}
