export interface ReleaseProblem {
  rule: string;
  file: string | null;
  line: number | null;
  message: string;
  /** The way out. */
  hint: string;
}

export function problem(
  rule: string,
  file: string | null,
  message: string,
  hint: string,
  line?: number,
): ReleaseProblem {
  return { rule, file, line: line ?? null, message, hint };
}
