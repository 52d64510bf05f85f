import type { LeftOut } from '../../engine/capture/notices.ts';
import type { FilePatch } from '../history/file-patch.ts';
import type { LogStep, LogTurn } from '../history/log.ts';

/** Plain text, or text with highlight.js's name for it. The page gets no markup, so nothing in it can become any. */
export type Token = string | [scope: string, text: string];

/** `@` heads a hunk, and `\` is a remark such as "No newline at end of file". */
export type DiffLine = [sign: string, ...tokens: Token[]];

export interface ReportFile extends Pick<FilePatch, 'path' | 'added' | 'removed'> {
  status: 'added' | 'deleted' | 'modified' | 'renamed';
  /** Its path before a rename. */
  from?: string;
  /** A word or two each, to be seen without opening it. */
  tags: string[];
  lines: DiffLine[];
  /** What the lines do not say. */
  notes: string[];
}

export type ReportMarkKind =
  | 'folder'
  | 'file'
  | 'remade'
  | 'remakes'
  | 'table'
  | 'crontab'
  | 'repository'
  | 'unsaved'
  | 'damaged'
  | 'failed'
  | 'blocked'
  | 'renamed'
  | 'outside'
  | 'data';

/** Something that a step did, and that should catch the eye. */
export interface ReportMark {
  kind: ReportMarkKind;
  /** A `loss` is gone, and has not been brought back. */
  tone: 'loss' | 'warning' | 'plain';
  count: number;
  /** A sentence for each of the first few. */
  lines: string[];
}

export interface ReportStep extends Omit<LogStep, 'alerts' | 'unsaved'> {
  marks: ReportMark[];
  files: ReportFile[];
  /** Only the beginning of its command was recorded. */
  isCut: boolean;
}

export interface ReportTurn extends Omit<LogTurn, 'steps' | 'alerts' | 'unsaved' | 'git' | 'data' | 'worktree'> {
  /** The branch or the folder of the linked worktree that it ran in. */
  worktree?: string;
  /** In the order in which they ran. */
  steps: ReportStep[];
  /** Only the beginning of its prompt was recorded. */
  isCut: boolean;
}

/** The project as it was when the page was made. */
export interface ReportStatus {
  warnings: string[];
  /** The first of the paths and databases that no snapshot holds, and how many there are. */
  unsaved: Pick<LeftOut, 'path' | 'why'>[];
  unsavedCount: number;
}

/** All that the page is given. Each time is in ISO form, at the offset at which `log` shows it. */
export interface ReportData extends ReportStatus {
  project: string;
  madeAt: string;
  /** Such as `Europe/Berlin`. */
  zone?: string;
  /** Oldest first. */
  turns: ReportTurn[];
  /** Why there are no turns, and what to do. */
  advice: string[];
  /** Older turns were left out, to keep to the limit. */
  more: boolean;
  /** Snapshots, and so steps, are missing before this time. */
  missingBefore?: string;
  /** What a command's name follows, to work on this project. */
  command: string;
}
