/** How sure it is that a step made a change. */
export type Doubt = 'shared' | 'uncertain';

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

/** A change to what is neither a file nor git's, such as a table. */
export interface DataChange {
  /** The kind of thing, in a word: `postgres`, `crontab`. */
  kind: string;
  /** Which one, where there can be several. */
  name?: string;
  what: string;
}

export const dataLine = ({ kind, name, what }: DataChange): string => `${kind}${name ? ` ${name}` : ''}: ${what}`;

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

/** What some work changes and what it leaves, as a person is shown it. */
export interface Description extends Remarks {
  files: FileChange[];
  git: GitChange[];
  data: DataChange[];
}

export const countChanges = ({ files, git, data }: Description): number => files.length + git.length + data.length;

export function joinDescriptions(parts: Partial<Description>[]): Description {
  return {
    files: parts.flatMap(({ files = [] }) => files),
    git: parts.flatMap(({ git = [] }) => git),
    data: parts.flatMap(({ data = [] }) => data),
    left: parts.flatMap(({ left = [] }) => left),
    warnings: parts.flatMap(({ warnings = [] }) => warnings),
    notes: parts.flatMap(({ notes = [] }) => notes),
  };
}
