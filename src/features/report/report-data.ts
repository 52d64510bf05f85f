import type { FilePatch } from '../history/file-patch.ts';
import type { LogStep, LogTurn } from '../history/log.ts';

/** Plain text, or text with highlight.js's name for it. The page gets no markup, so nothing in it can become any. */
export type Token = string | [scope: string, text: string];

/** `@` heads a hunk, and `\` is a remark such as "No newline at end of file". */
export type DiffLine = [sign: string, ...tokens: Token[]];

export interface ReportFile extends Omit<FilePatch, 'lines'> {
  lines: DiffLine[];
  /** How many more lines its diff has. */
  cut: number;
}

export interface ReportStep extends LogStep {
  files: ReportFile[];
}

/** Its steps are in the order in which they ran. */
export interface ReportTurn extends Omit<LogTurn, 'steps'> {
  steps: ReportStep[];
}

/** All that the page is given. */
export interface ReportData {
  project: string;
  madeAt: string;
  /** Oldest first. */
  turns: ReportTurn[];
  /** Older turns were left out, to keep to the limit. */
  more: boolean;
  /** Snapshots, and so steps, are missing before this time. */
  missingBefore?: string;
  /** What an id follows, to see all of a diff. */
  showCommand: string;
}
