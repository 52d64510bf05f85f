import type { Doubt } from '../turns/effect.ts';

export interface FileChange {
  /** Relative to the project, or absolute outside it. */
  path: string;
  action: 'create' | 'modify' | 'delete' | 'mode';
  folder?: boolean;
  /** Later changes to the file are kept. */
  merged?: boolean;
  /** `shared`: a call of another session may have made the change. `uncertain`: the call's end was never reported. */
  doubt?: Doubt;
}

export interface GitChange {
  /** Its checkout, relative to the project. */
  repository: string;
  what: string;
}

/** Something that stays as it is, though the target has it otherwise. */
export interface Left {
  path: string;
  why: string;
  /** False where a setting or a rule leaves it. True makes the result a partial one. */
  failed: boolean;
}

export interface Remarks {
  left: Left[];
  warnings: string[];
  notes: string[];
}

/** What a restore, an undo or a redo would do. Making one changes nothing in the project. */
export interface Plan extends Remarks {
  command: string;
  root: string;
  /** What it goes back to, or reverses, in words. */
  target: string;
  /** The snapshot that is restored. */
  snapshot?: string;
  /** The turns that are reversed. */
  turns?: string[];
  files: FileChange[];
  git: GitChange[];
}

/** What was done. `files` and `git` hold only what succeeded. */
export interface Applied extends Plan {
  outcome: 'ok' | 'partial';
  operation: string;
  /** The snapshot from just before, which holds all that was overwritten or deleted. */
  safetySnapshot: string;
  resultSnapshot: string;
  reverseCommand: string;
}
