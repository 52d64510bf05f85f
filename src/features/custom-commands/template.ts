/** How the shell would read a variable at some place in a command. `word` is unquoted, with a space on both sides. */
export type Quoting = 'word' | 'none' | 'single' | 'double';

export interface TemplateSlot {
  /** `args`, `arg1` and so on, or the name of a declared argument. */
  name: string;
  quoting: Quoting;
}

export type Piece = string | TemplateSlot;

/** A template, taken apart once. What is later put into it is never read again. */
export interface TemplatePart {
  kind: 'text' | 'shell' | 'file';
  pieces: Piece[];
}

/** The text of `pattern`, which must be sticky, at this very place. */
export function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

export const PLACEHOLDER = /\{\{ *([A-Za-z_][\w-]*) *\}\}/y;

export function addText(pieces: Piece[], text: string): void {
  if (typeof pieces.at(-1) === 'string') pieces[pieces.length - 1] += text;
  else pieces.push(text);
}

export const fill = (pieces: Piece[], valueFor: (slot: TemplateSlot) => string): string =>
  pieces.map((piece) => (typeof piece === 'string' ? piece : valueFor(piece))).join('');

export const slotsOf = (parts: TemplatePart[]): TemplateSlot[] =>
  parts.flatMap(({ pieces }) => pieces.filter((piece) => typeof piece !== 'string'));
