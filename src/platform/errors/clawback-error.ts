/** What went wrong, as a word that programs can rely on. */
export type ErrorKind =
  | 'usage'
  | 'not_found'
  | 'refused'
  | 'conflict'
  | 'busy'
  | 'damaged'
  | 'settings'
  | 'untrusted'
  | 'authentication'
  | 'execution'
  | 'git'
  | 'io'
  | 'internal';

interface ErrorParts {
  /** The command to run next. */
  hint?: string;
  /** Lines that belong under the message, such as the files that clash. */
  details?: string[];
  cause?: unknown;
  /** Part of the work had been done, so the exit status is 3. */
  partial?: boolean;
}

export class ClawbackError extends Error {
  override readonly name = 'ClawbackError';
  readonly kind: ErrorKind;
  readonly hint: string | undefined;
  readonly details: string[];
  readonly partial: boolean;

  constructor(kind: ErrorKind, message: string, { hint, details = [], cause, partial = false }: ErrorParts = {}) {
    super(message, { cause });
    this.kind = kind;
    this.hint = hint;
    this.details = details;
    this.partial = partial;
  }
}
