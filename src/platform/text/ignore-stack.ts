import { IgnoreRules } from './ignore-rules.ts';
import { below, composed, type RawPath } from './raw-path.ts';

const COMPILED_LIMIT = 256;
const compiled = new Map<string, IgnoreRules>();

function compile(text: RawPath, ignoreCase: boolean): IgnoreRules {
  const key = `${ignoreCase} ${text}`;
  if (compiled.size >= COMPILED_LIMIT) compiled.clear();
  const rules = compiled.get(key) ?? new IgnoreRules(text, ignoreCase);
  compiled.set(key, rules);
  return rules;
}

/** Git's `core.ignoreCase` and `core.precomposeUnicode`. */
export interface NameMatching {
  ignoreCase?: boolean;
  precompose?: boolean;
}

/** The ignore files that apply in one folder. As in git, the nearest one that has a word on a path decides. */
export class IgnoreStack {
  readonly #folder: RawPath;
  readonly #text: RawPath;
  readonly #matching: NameMatching;
  readonly #outer: IgnoreStack | undefined;
  #rules: IgnoreRules | undefined;

  constructor(folder: RawPath, text: RawPath, matching: NameMatching = {}, outer?: IgnoreStack) {
    this.#folder = folder;
    this.#text = text;
    this.#matching = matching;
    this.#outer = outer;
  }

  /** The same, with one more file of rules in a folder further in. */
  with(folder: RawPath, text: RawPath): IgnoreStack {
    return text ? new IgnoreStack(folder, text, this.#matching, this) : this;
  }

  /** Whether a rule names this very path. The folders above it are the caller's to ask. */
  matches(path: RawPath, isFolder: boolean): boolean {
    const { ignoreCase = false, precompose } = this.#matching;
    if (this.#text) this.#rules ??= compile(this.#text, ignoreCase);
    const inner = below(this.#folder, path);
    return (
      this.#rules?.verdict(precompose ? composed(inner) : inner, isFolder) ??
      this.#outer?.matches(path, isFolder) ??
      false
    );
  }
}
