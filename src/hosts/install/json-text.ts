import JSON5 from 'json5';
import { applyEdits, type Edit, type ParseError, parse, printParseErrorCode } from 'jsonc-parser';
import { insertion, removal, throughJsonc } from './json-edits.ts';

export type JsonPath = (string | number)[];

function parseJsonc(text: string): unknown {
  const errors: ParseError[] = [];
  const value = parse(text, errors, { allowTrailingComma: true });
  if (!errors[0]) return value;
  const lines = text.slice(0, errors[0].offset).split('\n');
  const problem = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, ' $&');
  throw new Error(`${problem.toLowerCase()} (${lines.length}:${(lines.at(-1)?.length ?? 0) + 1})`);
}

/** JSON with comments, or JSON5, edited as text. Removing what was added gives every byte back. */
export class JsonText {
  text: string;
  readonly #parse: (text: string) => unknown;
  #value: unknown;

  /** Throws if the text cannot be parsed. */
  constructor(text: string, syntax: 'jsonc' | 'json5') {
    this.#parse = syntax === 'json5' ? JSON5.parse : parseJsonc;
    this.#value = this.#parse(text);
    this.text = text;
  }

  get(path: JsonPath): unknown {
    return path.reduce((value, step) => Object(value)[step], this.#value);
  }

  isEmpty(path: JsonPath): boolean {
    return Object.keys(this.get(path) ?? {}).length === 0;
  }

  /** Those of these paths that are there, dotted. */
  keysAmong(paths: JsonPath[]): string[] {
    return paths.filter((path) => this.get(path) !== undefined).map((path) => path.join('.'));
  }

  /** Adds a last member to an object. */
  add(path: JsonPath, value: unknown): void {
    this.#edit(path, (text) => insertion(text, path, value));
  }

  append(path: JsonPath, value: unknown): void {
    this.add([...path, -1], value);
  }

  /** Makes the objects on the way to `path`, and `last` at its end. Throws if something else is in the way. */
  ensure(path: string[], last: object): void {
    for (let depth = 0; depth <= path.length; depth++) {
      const here = path.slice(0, depth);
      const wanted = depth === path.length ? last : {};
      const found = this.get(here);
      if (found === undefined) this.add(here, wanted);
      else if (typeof found !== 'object' || found === null || Array.isArray(found) !== Array.isArray(wanted)) {
        throw new Error(
          `${here.join('.') || 'its top level'} is not ${Array.isArray(wanted) ? 'a list' : 'an object'}`,
        );
      }
    }
  }

  remove(path: JsonPath): void {
    if (this.get(path) !== undefined) this.#edit(path, (text) => removal(text, path));
  }

  /** Removes those of these that are empty, but for the dotted keys in `kept`. */
  removeEmpty(paths: JsonPath[], kept: string[]): void {
    for (const path of paths) if (!kept.includes(path.join('.')) && this.isEmpty(path)) this.remove(path);
  }

  #edit(path: JsonPath, edits: (jsonc: string) => Edit[]): void {
    const before = JSON.stringify(this.#value);
    this.text = applyEdits(this.text, throughJsonc(this.text, edits));
    this.#value = this.#parse(this.text);
    // Of two members with one name, jsonc-parser edits the first, and a host reads the last.
    if (JSON.stringify(this.#value) === before) throw new Error(`a key on the way to ${path.join('.')} stands twice`);
  }
}
