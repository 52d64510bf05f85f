import type { RawPath } from '../platform/text/raw-path.ts';
import type { PathSelection } from '../store/path-selection.ts';
import type { Project } from '../store/project.ts';
import type { Snapshot } from '../store/snapshot.ts';
import type { CaptureRun, Extras } from './capture-run.ts';
import type { DataChange, Description, Doubt } from './description.ts';
import type { FileAction, SaveAgain, WantedFile } from './files/restore/file-action.ts';
import type { Staging } from './files/restore/staging.ts';

/** One thing that differs between two snapshots. */
export interface Difference {
  /** Set where a tool call can name it. */
  path?: RawPath;
  /** For a repository, its git directory. */
  dir?: RawPath;
  before: unknown;
  after: unknown;
  /** Something whole, such as a repository, was deleted or damaged. */
  lost?: string;
  doubt?: Doubt;
}

/** A change that was made while no call ran, by where it lies against the changes that are reversed. */
export interface IdleChange<Change> {
  when: 'before' | 'between' | 'after';
  change: Change;
}

/** What a source is asked to get back to. */
export type Target<Change> =
  /** Before these changes, which are newest first. Later changes stay, unless they clash and `force` is set. */
  | {
      kind: 'reverse';
      changes: Change[];
      since: string;
      /** When the first step began. The snapshot before it, which is of `since`, can be much older. */
      began: string;
      force?: boolean;
      /** A person sees the plan, or has agreed to it beforehand. */
      confirmed?: boolean;
      idleChanges(): Promise<IdleChange<Change>[]>;
    }
  /**
   * As a snapshot has it. Without `whole`, only the selected files, and what was lost with them. With `files`, the
   * command has chosen those itself.
   */
  | {
      kind: 'restore';
      snapshot: Snapshot;
      since: string;
      selection: PathSelection;
      whole: boolean;
      files?: WantedFile[];
      /** The ids of the databases on servers to restore too. */
      databases?: string[];
    }
  /** These files. Without `replace`, only where nothing is. */
  | { kind: 'files'; files: WantedFile[]; replace: boolean };

export interface Planning {
  project: Project;
  now: Snapshot;
  /** Paths that a source which planned earlier takes out of the way. */
  leaving: RawPath[];
}

/** What a source has to do. Each adds what its own `stage` needs. */
export interface Work {
  /** The files that it writes or deletes. The engine checks that the safety snapshot holds what they replace. */
  actions: FileAction[];
  /** What cannot be reversed without losing a later change, and why. One is enough to stop the whole plan. */
  clashes?: Map<RawPath, string>;
  leaving?: RawPath[];
  /** What `now` must also hold. The engine captures that, and asks again. */
  needs?: Extras;
}

export interface RestoreContext {
  project: Project;
  command: string;
  staging: Staging;
}

/** Work that needs no more room, and nothing more from the store. Each part is safe to run again after a kill. */
export interface Staged {
  /** Takes away what is in the way of any source's writes. All else that goes waits until `write` has put the rest in place. */
  remove(saveAgain: SaveAgain): Promise<void>;
  write(saveAgain: SaveAgain): Promise<void>;
  /** Lets go of what staging holds, after a failure. */
  close?(): Promise<void>;
  /** The project's paths that the capture afterwards must look at. */
  touched: RawPath[];
  /** Holds the result against the plan. Returns what was done of it, and what more was left. */
  check(after: Snapshot, planned: Description): Promise<Partial<Description>>;
}

export const NOTHING_STAGED: Staged = {
  remove: async () => {},
  write: async () => {},
  touched: [],
  check: async () => ({}),
};

/** One kind of thing that can be saved and put back. It knows nothing of turns, hosts or the terminal. */
export interface Source<Change extends Difference = Difference, Own extends Work = Work> {
  /** Adds what is there now to `run.content`. It costs only what has changed since the last capture. */
  capture(run: CaptureRun): Promise<void>;
  diff(from: Snapshot, to: Snapshot): Promise<Change[]>;
  /** Of changes that are newest first, joins those that follow on each other, and drops those that cancel out. */
  combine?(changes: Change[]): Promise<Change[]>;
  /**
   * For a change that is no one path's, but can take in files that an edit tool names. With `alone`, the part of it that is
   * in those that `keeps` picks, if there is one. Otherwise all but the files that it does not pick.
   */
  part?(change: Change, keeps: (path: RawPath) => boolean, alone: boolean): Change | undefined;
  /** Whether a change is worth undoing by itself. `isOwned` says that a known call or command made it. */
  matters(change: Change, isOwned: boolean): boolean;
  /** Changes in words, for `log`, `diff`, `show` and the report. They are newest first, and have been combined. */
  summarize?(changes: Change[]): Promise<DataChange[]>;
  plan(target: Target<Change>, planning: Planning): Promise<Own>;
  describe(work: Own, project: Project): Promise<Partial<Description>>;
  /** Does all that can fail for want of room or of a sound store, and changes nothing that is the user's. */
  stage(work: Own, restoring: RestoreContext): Promise<Staged>;
}
