import type { RawPath } from '../platform/text/raw-path.ts';
import type { Place } from '../store/manifest.ts';
import type { ObjectBatch } from '../store/object-batch.ts';
import type { Project } from '../store/project.ts';
import type { SnapshotContent } from '../store/write-snapshot.ts';
import type { Checkouts } from './files/checkouts.ts';
import type { ScanCache } from './files/scan-cache.ts';
import type { FileScan } from './files/scan-file.ts';
import type { Scan } from './files/scan-folder.ts';
import type { Summary } from './files/scanned-folder.ts';

export interface CaptureOptions {
  /** Only these paths, and all below them, can have changed since the last capture. By default all is looked at. */
  touched?: RawPath[];
  /** Take what has changed from the watcher, if there is one and it is sure. */
  watched?: boolean;
  /** It is for an edit tool, which names these files. */
  edited?: RawPath[];
  /** For an interim snapshot. A changed file that fails this, and whatever else is costly to read, stays as it last was. */
  isSettled?: Scan['isSettled'];
  /** Paths to capture even if they are rebuildable, excluded or past the budget for ignored files. */
  forced?: RawPath[];
  /** Absolute paths outside the project to capture with it. Those of open tool calls always are. */
  outside?: RawPath[];
  /** The same, with no limit on their size. */
  places?: Place[];
  /** The ids of databases that are saved only when they are asked for, as by a state checkpoint. */
  databases?: string[];
  /** Also check that each repository still has its objects. */
  thorough?: boolean;
  /** Read every file again, whatever the cache or git's index says. */
  afresh?: boolean;
  /** A consistent copy, to be captured in place of the database at `path`. */
  standIn?: FileScan['standIn'];
}

/** What a capture takes beyond the rules. */
export type Extras = Pick<CaptureOptions, 'forced' | 'outside' | 'places' | 'databases'>;

/** One capture, which each source adds to in turn. */
export interface CaptureRun {
  project: Project;
  options: CaptureOptions;
  batch: ObjectBatch;
  /** What the last capture saw. The engine saves it once the batch is durable, and forgets it after a failure. */
  cache: ScanCache;
  checkouts: Checkouts;
  content: SnapshotContent;
  /** Of the project's own files; what was missed also counts its git directories. */
  summary: Summary;
  /** Each git directory that the walk of the files found, with its checkout if that is in the project. */
  gitDirs: Map<RawPath, RawPath | undefined>;
  /** A source sets this before it reads something large. `status` and a held call show it. */
  reading?: string;
  /** Run once the batch is durable. */
  afterCommit: (() => void)[];
}
