import path from 'node:path';
import type { SyntaxNode } from 'unbash';
import type { Environment } from '../../../git/environment.ts';
import type { Call, Remote } from './call.ts';
import { BREAK, isKnown, UNKNOWN, UNSET, type Word } from './word.ts';

/** Variables that the shell keeps itself, and so are in no environment. */
const SHELL_OWN = /^(\W|\d+|_|RANDOM|SECONDS|E?UID|PPID|HOSTNAME|OSTYPE|REPLY|OLDPWD|BASH.*|ZSH.*|EPOCH.*)$/;
const LONGEST_VALUE = 1 << 16;

/** Where variables come from a place that cannot be read, these may lead to any database. */
export const UNKNOWN_DATABASE = { DATABASE_URL: UNKNOWN, PGHOST: UNKNOWN, MYSQL_HOST: UNKNOWN };

/** What a shell would know at one point of a command line. */
export class Scope {
  cwd: Word;
  remote: Remote | undefined;
  /** What every call here takes over from the program that started this shell. */
  handedDown: Pick<Call, 'via' | 'envFiles' | 'mounts'> = {};
  /** After `set -a`. */
  exportsAll = false;
  /** Code that was not read, such as a sourced file, may have set any variable. */
  open = false;
  variables = new Map<string, Word>();
  exported = new Set<string>();
  functions = new Map<string, SyntaxNode>();
  folderStack: Word[] = [];
  readonly #inherited: Environment;

  constructor(cwd: Word, inherited: Environment) {
    this.cwd = cwd;
    this.#inherited = inherited;
  }

  get(name: string): Word {
    const own = this.variables.get(name);
    if (own !== undefined) return own;
    if (name === 'PWD') return this.cwd;
    if (this.remote || SHELL_OWN.test(name)) return UNKNOWN;
    const inherited = Object.hasOwn(this.#inherited, name) ? this.#inherited[name] : undefined;
    return inherited ?? (this.open ? UNKNOWN : UNSET);
  }

  set(name: string, value: Word): void {
    this.variables.set(name, value.length > LONGEST_VALUE ? UNKNOWN : value);
    if (/^[a-z_]/i.test(name) && (this.exportsAll || Object.hasOwn(this.#inherited, name))) this.exported.add(name);
  }

  /** `$1`, `$2` and the rest, if they are known. */
  arguments(): Word[] | undefined {
    const all = this.get('@');
    return all === UNKNOWN ? undefined : all.split(BREAK).filter(Boolean);
  }

  setArguments(args: Word[] | undefined): void {
    for (let at = 0; at < 9; at++) this.set(String(at + 1), args ? (args[at] ?? '') : UNKNOWN);
    this.set('@', args?.join(BREAK) ?? UNKNOWN);
    this.set('#', args?.every(isKnown) ? String(args.length) : UNKNOWN);
  }

  environment(): Record<string, Word> {
    return Object.fromEntries([...this.exported].map((name) => [name, this.get(name)]));
  }

  /** For a subshell, whose changes are its own. */
  fork(): Scope {
    return Object.assign(new Scope(this.cwd, this.#inherited), {
      remote: this.remote,
      open: this.open,
      handedDown: this.handedDown,
      exportsAll: this.exportsAll,
      variables: new Map(this.variables),
      exported: new Set(this.exported),
      functions: new Map(this.functions),
      folderStack: [...this.folderStack],
    });
  }

  /** Takes in a branch that may or may not have run: what it changed is no longer known. */
  blur(branch: Scope): void {
    if (branch.cwd !== this.cwd) this.cwd = UNKNOWN;
    this.open ||= branch.open;
    for (const [name, value] of branch.variables) if (this.get(name) !== value) this.set(name, UNKNOWN);
    for (const [name, body] of branch.functions) this.functions.set(name, body);
    for (const name of branch.exported) this.exported.add(name);
  }
}

/** The folder that `cd` would lead to. */
export function folderFrom(cwd: Word, target: Word): Word {
  if (!isKnown(target) || !(target.startsWith('/') || isKnown(cwd))) return UNKNOWN;
  return path.resolve(cwd, target);
}
