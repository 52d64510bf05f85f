import type { ZodType, z } from 'zod';
import type { TomlFault } from './toml/mistakes.ts';
import type { TrustRule } from './trust-rules.ts';

interface Common<Value> {
  default: Value;
  /** One line, for `config list` and the manual. */
  help: string;
  /** Marks the changes that can only add protection. Without it, every change in a project's file needs trust. */
  trust?: TrustRule<NoInfer<Value>>;
  /** Those changes only block more, so they also apply where the user set the key. */
  blocksMore?: boolean;
  /** The user's value is the most, or the least, that a project gets, whatever is approved. `true` is more than `false`. */
  limit?: 'most' | 'least';
  /** The user's list holds beside the project's, whatever is approved. */
  joined?: boolean;
  /** Another key that this one can override. Where the user set that, it is a limit for this one. */
  lifts?: string;
}

export interface Setting<Value = unknown> {
  /** How `config set` reads its argument. */
  kind: 'text' | 'texts' | 'toml';
  default: Value;
  help: string;
  trust?(wanted: Value, held: Value): string | undefined;
  blocksMore?: boolean;
  limit?: 'most' | 'least';
  joined?: boolean;
  lifts?: string;
  /** What is wrong with a value. The paths are relative to this setting. */
  check(value: unknown): Promise<TomlFault[]>;
}

export type Keys = Record<string, Setting | Section>;

/** A TOML table. With `each`, any other name in it is a table of those keys, as in `[engines.ID]`. */
export interface Section {
  kind: 'section';
  keys: Keys;
  each?: Section;
}

export type ValueOf<Node> = Node extends { kind: 'section'; keys: infer Own }
  ? { [Key in keyof Own]: ValueOf<Own[Key]> } & (Node extends { each: infer Each }
      ? Record<string, ValueOf<Each>>
      : unknown)
  : Node extends { default: infer Value }
    ? Value
    : never;

export function section<Own extends Keys>(keys: Own): { kind: 'section'; keys: Own } {
  return { kind: 'section', keys };
}

/** A section with keys of its own, and any number of named tables that have the keys of `each`. */
export function namedSections<Own extends Keys, Each extends Keys>(
  keys: Own,
  each: Each,
): { kind: 'section'; keys: Own; each: { kind: 'section'; keys: Each } } {
  return { ...section(keys), each: section(each) };
}

function simple<Value>(
  kind: Setting['kind'],
  common: Common<Value>,
  expected: string,
  accepts: (value: unknown) => boolean,
): Setting<Value> {
  return {
    ...common,
    kind,
    check: async (value) => (accepts(value) ? [] : [{ path: [], problem: `must be ${expected}` }]),
  };
}

export function toggle(common: Common<boolean>): Setting<boolean> {
  return simple('toml', common, 'true or false', (value) => typeof value === 'boolean');
}

type Limits = { min: number; max?: number; whole?: boolean };

export function amount({ min, max, whole, ...common }: Common<number> & Limits): Setting<number> {
  const range = max === undefined ? `of at least ${min}` : `from ${min} to ${max}`;
  const isNumber = whole ? Number.isSafeInteger : Number.isFinite;
  const accepts = (value: unknown): boolean =>
    isNumber(value) && Number(value) >= min && Number(value) <= (max ?? Infinity);
  return simple('toml', common, `a ${whole ? 'whole ' : ''}number ${range}`, accepts);
}

export function choice<const Word extends string>(words: Word[], common: Common<NoInfer<Word>>): Setting<Word> {
  const expected = `one of ${words.map((word) => `"${word}"`).join(', ')}`;
  return simple('text', common, expected, (value) => words.includes(value as Word));
}

const isText = (value: unknown): value is string => typeof value === 'string' && !value.includes('\0');

export function text(common: Common<string>): Setting<string> {
  return simple('text', common, 'text in quotes', isText);
}

export function texts(common: Common<string[]>): Setting<string[]> {
  const accepts = (value: unknown): boolean =>
    Array.isArray(value) && value.every((item) => isText(item) && item.trim() !== '');
  return simple('texts', common, 'a list of texts that are not empty, such as ["a", "b"]', accepts);
}

/**
 * Any other shape, such as an array of tables or a value with no default. zod loads only when a file that changed sets
 * this key. The schema only checks: the value stays as it was written, and must be one that JSON can hold.
 */
export function shaped<Value>(
  schema: (zod: typeof z) => ZodType<Value>,
  common: Common<NoInfer<Value>>,
): Setting<Value> {
  return {
    ...common,
    kind: 'toml',
    async check(value) {
      const { checkShape } = await import('./toml/check-shape.ts');
      return checkShape(schema, value).faults;
    },
  };
}
