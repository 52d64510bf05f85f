import type { RawPath } from '../../platform/text/raw-path.ts';
import type { RepositoryState } from '../../store/manifest.ts';
import type { ConfigurationMemory, DatabaseMemory } from '../databases/memory.ts';
import type { Row } from './scanned-folder.ts';

/** What git's config says that bears on a scan, and the files that it was read from. */
export interface ConfigMemory {
  files: string[];
  stamp?: string;
  excludesFile: string;
  attributesFile: string;
  ignoreCase: boolean;
  precompose: boolean;
}

export interface IndexMemory {
  stamp?: string;
  /** Absent if the index cannot be read. */
  tree?: string;
  paths: string;
}

export interface RepositoryMemory {
  /** Stands for the git files and the index that `state` was read from. */
  key: string;
  state: RepositoryState;
}

/** What a scan keeps for the next, beside its folders. Paths are absolute. */
export interface ScanMemory {
  /** The folders that were scanned as wholes: the project's, then its git directories. */
  roots?: RawPath[];
  /** What was found at each path outside the project. */
  outside?: Record<RawPath, Row>;
  /** Of those, the folders that are cached. */
  places?: RawPath[];
  /** In the home store, the user's configuration that was there. */
  userConfiguration?: string[];
  /** How many scans have changed the cache. */
  scans?: number;
  /** The private index of stamps: the scan that it is of, its time and checksum, and whether most files were too new for it. */
  stamps?: { scan: number; at: number; sum: string; unsettled: boolean } | null;
  /** The paths that were captured against the rules. */
  forced?: RawPath[];
  /** The checkouts in rebuildable folders, when those were last searched, and how long until the next search. */
  innerRepositories?: RawPath[];
  searched?: { at: number; restMs: number };
  /** Where not all ignored and large files fit: the room that they asked for, and the room that there was. */
  room?: string;
  /** The bytes that scans have saved since upkeep was last asked to look at the store's size. */
  grown?: number;
  /** The loose objects that the last scan wrote, which a power cut is most likely to have hurt. */
  written?: string[];
  /** Some files were taken on the word of git's index, and have not been hashed yet. */
  seeded?: boolean;
  /** For each checkout, a key to the rules and the index that lie behind its `.git`. */
  checkouts?: Record<RawPath, string>;
  configs?: Record<RawPath, ConfigMemory>;
  indexes?: Record<RawPath, IndexMemory>;
  repositories?: Record<RawPath, RepositoryMemory>;
  configuration?: ConfigurationMemory;
  /** By id. */
  databases?: Record<string, DatabaseMemory>;
}
