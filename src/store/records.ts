import { randomBytes } from 'node:crypto';
import { localDate, localTime } from '../platform/text/time.ts';

/**
 * `manual` and `checkpoint` were asked for. `safety` came before a clawback command changed files, and `result` after.
 * `auto` was taken around an agent's work.
 */
export type SnapshotKind = 'manual' | 'checkpoint' | 'safety' | 'result' | 'auto';

export interface Tags {
  agent?: string;
  task?: string;
  workflow?: string;
}

export interface SnapshotRecord {
  type: 'snapshot';
  id: string;
  at: string;
  kind: SnapshotKind;
  reason: string;
  /** The parentless commit in the store that holds it, and that commit's tree. */
  commit: string;
  tree: string;
  /** What `tree` would be without the paths outside the project. Absent when it holds none. */
  inside?: string;
  /** `sha256:…`, over the files in scope and their records. */
  hash: string;
  files: number;
  bytes: number;
  /** How many paths could not be read. Absent when there are none. */
  unreadable?: number;
  /** How many paths it does not hold, apart from what nobody would miss. Absent when there are none. */
  unsaved?: number;
  /** The first few symlinks that lead out of the project. */
  linksOut?: string[];
  /** The project's branch and commit at the time. */
  branch?: string;
  head?: string;
  /** The paths and globs that a restore is held to. */
  scope?: string[];
  expires?: string;
  tags?: Tags;
  /** The project's commit that also names this snapshot. */
  checkpoint?: string;
  /** The snapshot from just before that commit, which lists then show no more. */
  replaces?: string;
  /** The manifest of the state checkpoint that it is. */
  state?: string;
  /** The state checkpoint that was taken with it, since its scope names a profile. */
  runtimeState?: { id: string; opsState: string; files: number; complete: boolean };
  /** For a safety snapshot in the middle of a restore: the database that was about to be replaced. */
  database?: string;
  /** For a safety snapshot: the snapshot hooks wrote just before it, which is no turn for a plain `undo`. */
  afterHooks?: true;
  /** The watcher took it when files had changed. It keeps their versions, and no step begins or ends with it. */
  interim?: boolean;
  /** No clean-up removes it. */
  pinned?: boolean;
  /** Snapshots are missing before it, from this time on. What differs from the one before it is no step's doing. */
  gap?: string;
  /** The machine that it was pulled from. Absent for what was recorded here. */
  machine?: string;
  /** When it was pulled. Retention counts its age from then. */
  received?: string;
}

/** `started` stands alone only while the operation runs, or after it was killed. */
export type Outcome = 'started' | 'ok' | 'partial' | 'failed' | 'interrupted' | 'blocked';

/**
 * What an operation is to `undo`. A `change` is a turn. `undo` and `redo` only move the cursor. What a `record` did
 * to git, such as a checkpoint's commit, is passed over.
 */
export type Role = 'change' | 'undo' | 'redo' | 'record';

/** Who did it, where that was not a person at a terminal. */
export interface Actor {
  host: string;
  session?: string;
  subagent?: string;
  tool?: string;
  call?: string;
}

export interface Prompt {
  id: string;
  at: string;
  /** The newest snapshot when it began, or empty if there was none. A reader going back has seen all its steps by then. */
  from?: string;
  text: string;
}

/** Holds the id of a job of `run`, in all the processes that the job starts. */
export const JOB_VARIABLE = 'CLAWBACK_JOB';

/** A turn or an operation in another store. */
export interface Link {
  /** That store's folder. */
  store: string;
  id: string;
}

/** One operation may have several records, with one id. The last one counts. */
export interface OperationRecord {
  type: 'operation';
  id: string;
  /** When it began, which is after its `before` snapshot. */
  at: string;
  command: string;
  reason: string;
  outcome: Outcome;
  role?: Role;
  /** The snapshots around it. */
  before?: string;
  after?: string;
  /** The agent's turn that a tool call belongs to. Any other operation is a turn of its own, under its own id. */
  turn?: Prompt;
  /** What an edit tool named: relative to the project, or absolute outside it. */
  files?: string[];
  /** What a shell command, or a script that it ran, was read to write or delete, relative to the project. */
  targets?: string[];
  /** Of `files` and `targets`, those in rebuildable folders that it changed. No snapshot shows them. */
  rebuildable?: string[];
  /** A process that the call started was still running when it ended. */
  leftRunning?: boolean;
  /** A tool call whose end was never reported. */
  uncertain?: boolean;
  /** For such a call, the snapshot at which another began. It may have been killed, so it claims nothing later. */
  until?: string;
  /** Set on an undo that left some of its steps' changes for the next: the files that are done. */
  inPart?: { files: string[] };
  /** For a restore, an undo or a redo: the files that other programs wrote while it ran. */
  notOwn?: string[];
  /** The steps that an undo reversed, or the undos that a redo reversed. */
  reverses?: string[];
  actor?: Actor;
  /** The job of `run` that it is a part of. */
  job?: string;
  /** What it did in other stores, which is undone and redone with it. */
  linked?: Link[];
  /** For a tool call of a session in another project, that project's store. The call has the same id there. */
  origin?: string;
  /** The call named nothing here, so it gives way to one that did. */
  indirect?: boolean;
  /** The paths, given as `files` are, whose changes another store has under the same id. */
  elsewhere?: string[];
  /** The commit that it made in the project. */
  commit?: string;
  /** Why it failed, or what it left. */
  detail?: string;
  /** The command that finishes it, should it be killed. */
  resume?: string;
  /** All that it set out to change. Should it be killed, other changes before the next snapshot are not its own. */
  planned?: { files: string[]; git: boolean };
  /** When the first attempt began, if this one finishes others that were killed. Together they are one turn. */
  firstTried?: string;
  /** For a `blocked` tool call: the id that `allow` takes, and the rules that it broke. */
  denial?: { id: string; rules: string[] };
  /** As for a snapshot. */
  machine?: string;
}

/** Readers pass over types and fields that they do not know. */
export type TimelineRecord = SnapshotRecord | OperationRecord;

export function newSnapshotId(at: Date): string {
  const stamp = `${localDate(at)}_${localTime(at)}`.replace(/[-:]/g, '');
  return `chk_${stamp}_${randomBytes(3).toString('hex')}`;
}

export function newOperationId(): string {
  return `op_${randomBytes(5).toString('hex')}`;
}

/** Whether someone asked for it, as opposed to its being taken around other work. */
export const isByHand = ({ kind }: SnapshotRecord): boolean => kind === 'manual' || kind === 'checkpoint';

export const shortId = (id: string): string => id.slice(-6);
