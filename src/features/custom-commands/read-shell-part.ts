import { addText, matchAt, type Piece, PLACEHOLDER, type Quoting } from './template.ts';

/** What is open at some place, by the sign that opened it. `<<'` is a here-document that expands nothing. */
type OpenConstruct = '{' | '(' | '((' | '`' | "'" | '"' | '#' | '<<' | "<<'";

const CLOSED_BY: Partial<Record<OpenConstruct, string>> = {
  '{': '}',
  '(': ')',
  '((': '))',
  '`': '`',
  "'": "'",
  '"': '"',
};
const DEEPEST = 100;
const HERE_DOCUMENT = /<<-?[ \t]*(['"\\]?)([\w.-]+)['"]?/y;
const WHOLE_LINE = /\t*([^\n}]*)/y;

/**
 * Follows a shell command's quotes and brackets, to find the brace that ends it and how each argument in it is quoted.
 * Arguments reach the shell as variables, so a slip here could garble one, but could not make it run.
 */
class ShellReader {
  readonly pieces: Piece[] = [];
  readonly #text: string;
  readonly #open: OpenConstruct[] = [];
  /** The here-documents that have been announced and have not ended. */
  readonly #documents: { kind: OpenConstruct; word: string }[] = [];
  #at: number;

  constructor(text: string, from: number) {
    this.#text = text;
    this.#at = from;
  }

  /** Returns the place after the closing brace. */
  read(): number {
    while (this.#at < this.#text.length) {
      if (this.#text[this.#at] === '}' && this.#open.every((open) => open === '#')) return this.#at + 1;
      if (!this.#readSlot()) this.#readSyntax();
    }
    throw new Error('has a !{ that is never closed: check its braces and quotes');
  }

  #has = (sign: string): boolean => this.#text.startsWith(sign, this.#at);

  #take(length: number, opens?: OpenConstruct): void {
    addText(this.pieces, this.#text.slice(this.#at, this.#at + length));
    this.#at += length;
    if (opens && this.#open.push(opens) > DEEPEST) throw new Error(`has a !{ that is nested more than ${DEEPEST} deep`);
  }

  #quoting(placeholder: string): Quoting {
    const inner = this.#open.findLast((open) => open !== '{');
    if (this.#open.includes('((')) throw new Error(`has ${placeholder} in arithmetic, where a shell would evaluate it`);
    if (inner === "<<'")
      throw new Error(`has ${placeholder} in a here-document that expands nothing: unquote its word`);
    if (inner === "'") return 'single';
    if (inner === '"' || inner === '<<') return 'double';
    const after = this.#text.charAt(this.#at + placeholder.length);
    return /[ \t]/.test(this.#text.charAt(this.#at - 1)) && /[\s;&|)}]/.test(after) ? 'word' : 'none';
  }

  #readSlot(): boolean {
    if (this.#has('\\{{')) {
      this.#at++;
      this.#take(1, this.#isCode() ? '{' : undefined);
      return true;
    }
    const slot = matchAt(PLACEHOLDER, this.#text, this.#at);
    if (!slot) return false;
    const quoting = this.#quoting(slot[0]);
    const last = this.pieces.at(-1);
    // A dollar sign just before it is meant as one, as in a price.
    if (quoting !== 'single' && typeof last === 'string' && /(?<![\\$])\$$/.test(last)) {
      this.pieces[this.pieces.length - 1] = `${last.slice(0, -1)}\\$`;
    }
    this.pieces.push({ name: slot[1] ?? '', quoting });
    this.#at += slot[0].length;
    return true;
  }

  #isCode(): boolean {
    return !/^['"#<]/.test(this.#open.at(-1) ?? '');
  }

  #readLineEnd(): void {
    if (this.#open.at(-1) === '#') this.#open.pop();
    this.#take(1);
    const [document] = this.#documents;
    if (!document) return;
    if (this.#isCode()) this.#open.push(document.kind);
    const line = matchAt(WHOLE_LINE, this.#text, this.#at);
    if (this.#open.at(-1) !== document.kind || line?.[1] !== document.word) return;
    this.#documents.shift();
    this.#open.pop();
  }

  #readSyntax(): void {
    const inner = this.#open.at(-1);
    const closer = inner && CLOSED_BY[inner];
    if (this.#has('\n')) this.#readLineEnd();
    else if (closer && this.#has(closer)) {
      this.#open.pop();
      this.#take(closer.length);
    } else if (inner === "'" || inner === '#' || inner === "<<'") this.#take(1);
    else if (this.#has('\\')) this.#take(2);
    else if (this.#has('$((')) this.#take(3, '((');
    else if (this.#has('$(')) this.#take(2, '(');
    else if (this.#has('`')) this.#take(1, '`');
    else if (this.#isCode()) this.#readCode();
    else this.#take(1);
  }

  #readCode(): void {
    const sign = this.#text.charAt(this.#at);
    const document = this.#open.includes('((') ? null : matchAt(HERE_DOCUMENT, this.#text, this.#at);
    if (this.#has('<<<')) this.#take(3);
    else if (document) {
      this.#documents.push({ kind: document[1] ? "<<'" : '<<', word: document[2] ?? '' });
      this.#take(document[0].length);
    } else if (this.#has('((') && !this.#open.includes('((')) this.#take(2, '((');
    else if (sign === '#') this.#take(1, /[\s;]/.test(this.#text.charAt(this.#at - 1)) ? '#' : undefined);
    else this.#take(1, `{('"`.includes(sign) ? (sign as OpenConstruct) : undefined);
  }
}

/** Reads a `!{…}` from just after its opening. Throws a message that reads on from "template". */
export function readShellPart(template: string, from: number): { pieces: Piece[]; end: number } {
  const reader = new ShellReader(template, from);
  return { end: reader.read(), pieces: reader.pieces };
}
