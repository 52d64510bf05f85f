import { readShellPart } from './read-shell-part.ts';
import { addText, matchAt, type Piece, PLACEHOLDER, type TemplatePart } from './template.ts';

const ESCAPED = /\\(\{\{|[!@]\{)/y;
// In `hello!{{name}}` and `@{{user}}`, the braces belong to the argument.
const OPENING = new RegExp(`[!@](?!${PLACEHOLDER.source})\\{`, 'y');

/** Adds the argument or the character at this place, and returns the place after it. */
function readOne(template: string, at: number, pieces: Piece[]): number {
  const slot = matchAt(PLACEHOLDER, template, at);
  const escaped = matchAt(ESCAPED, template, at);
  if (slot) pieces.push({ name: slot[1] ?? '', quoting: 'none' });
  else addText(pieces, escaped?.[1] ?? template.charAt(at));
  return at + ((slot ?? escaped)?.[0].length ?? 1);
}

function readFilePart(template: string, from: number): { pieces: Piece[]; end: number } {
  const pieces: Piece[] = [];
  for (let at = from, depth = 0; at < template.length && template[at] !== '\n'; ) {
    if (template[at] === '}' && depth-- === 0) return { pieces, end: at + 1 };
    if (template[at] === '{' && !matchAt(PLACEHOLDER, template, at)) depth++;
    at = readOne(template, at, pieces);
  }
  throw new Error('has an @{ that is not closed on its line');
}

/** Throws a message that reads on from "template". */
export function parseTemplate(template: string): TemplatePart[] {
  let text: Piece[] = [];
  const parts: TemplatePart[] = [{ kind: 'text', pieces: text }];
  for (let at = 0; at < template.length; ) {
    if (!matchAt(OPENING, template, at)) {
      at = readOne(template, at, text);
      continue;
    }
    const kind = template[at] === '!' ? 'shell' : 'file';
    const { pieces, end } = (kind === 'shell' ? readShellPart : readFilePart)(template, at + 2);
    if (pieces.every((piece) => typeof piece === 'string' && piece.trim() === '')) {
      throw new Error(`has an empty ${template[at]}{}`);
    }
    text = [];
    parts.push({ kind, pieces }, { kind: 'text', pieces: text });
    at = end;
  }
  return parts;
}
