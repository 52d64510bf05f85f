import type { Word } from './word.ts';

/** A program's arguments, sorted as getopt would. Options are named with their dashes, in a list with spaces. */
export class Options {
  readonly operands: Word[] = [];
  /** How many operands came before `--`, if that was there. */
  separator: number | undefined;
  readonly #given: [name: string, value: Word | undefined][] = [];

  /** `valued` names the options that take a value. With `leading`, the first operand ends the options. */
  constructor(args: Word[], valued = '', { leading = false } = {}) {
    const takesValue = valued.split(' ');
    for (let at = 0; at < args.length; at++) {
      const word = args[at] ?? '';
      const ended = this.separator !== undefined || (leading && this.operands.length > 0);
      if (ended || !/^-./s.test(word)) this.operands.push(word);
      else if (word === '--') this.separator = this.operands.length;
      else if (takesValue.includes(word)) this.#given.push([word, args[++at]]);
      else if (word.startsWith('--')) this.#addLong(word);
      else if (this.#addLetters(word, takesValue, args[at + 1])) at++;
    }
  }

  has(names: string): boolean {
    const wanted = names.split(' ');
    return this.#given.some(([name]) => wanted.includes(name));
  }

  values(names: string): Word[] {
    const wanted = names.split(' ');
    return this.#given.flatMap(([name, value]) => (wanted.includes(name) && value !== undefined ? [value] : []));
  }

  value(names: string): Word | undefined {
    return this.values(names).at(-1);
  }

  #addLong(word: Word): void {
    const equals = word.indexOf('=');
    this.#given.push(equals < 0 ? [word, undefined] : [word.slice(0, equals), word.slice(equals + 1)]);
  }

  /** True if the next word was used up as a value. */
  #addLetters(word: Word, takesValue: string[], next: Word | undefined): boolean {
    for (let at = 1; at < word.length; at++) {
      const name = `-${word[at]}`;
      if (takesValue.includes(name)) {
        this.#given.push([name, word.slice(at + 1) || next]);
        return at === word.length - 1;
      }
      this.#given.push([name, undefined]);
    }
    return false;
  }
}

/** A table whose keys are lists of names, with spaces between them. */
export function byName<Value>(rows: Record<string, Value>): Map<string, Value> {
  return new Map(Object.entries(rows).flatMap(([names, value]) => names.split(' ').map((name) => [name, value])));
}
