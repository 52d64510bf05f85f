import fs from 'node:fs';
import path from 'node:path';
import { isInside, upwards } from '../../../platform/disk/paths.ts';
import { IgnoreRules } from '../../../platform/text/ignore-rules.ts';
import { toRaw } from '../../../platform/text/raw-path.ts';
import { isLinkedWorktree } from '../../../store/find-project.ts';
import type { ExtensionScope } from '../../extensions/scope.ts';
import { entriesOf, realPath, statOf } from '../../policy/shell/paths-of.ts';

const MOST_NAMES = 20_000;
/** A package's own `migrations/` is no reason to refuse `rm -rf node_modules`. */
const NOT_SEARCHED = /(^|\/)(\.git|node_modules|\.venv|venv)(\/|$)/;

/** Where a write to this path lands, even through a link to a file that is not there yet. */
function writeTarget(target: string): string {
  const real = realPath(target);
  return statOf(real)?.isSymbolicLink() ? realPath(path.resolve(path.dirname(real), fs.readlinkSync(real))) : real;
}

/** Patterns as in `.gitignore`, from the project's folder; those that start with `~/`, from the home folder. */
export class DeniedPaths {
  readonly #root: string;
  readonly #home: string;
  readonly #ofProject: IgnoreRules;
  readonly #ofHome: IgnoreRules;

  constructor(patterns: string[], { root, context }: ExtensionScope) {
    const rules = (lines: string[]): IgnoreRules =>
      new IgnoreRules(toRaw(lines.join('\n')), process.platform === 'darwin');
    const inHome = (line: string): boolean => /^!?~\//.test(line);
    this.#root = root ?? context.cwd;
    this.#home = context.userHome;
    this.#ofProject = rules(patterns.filter((line) => !inHome(line)).map((line) => line.replace(/^(!?)\.\//, '$1/')));
    this.#ofHome = rules(patterns.filter(inHome).map((line) => line.replace('~', '')));
  }

  /** The denied path that a target is or, with `whole`, holds. It is given as a person would name it. */
  find(target: string, whole: boolean): string | undefined {
    const real = writeTarget(target);
    // A worktree is another copy of the project, and an agent may work in one.
    const worktree = [...upwards(real)].find((folder) => isLinkedWorktree(path.join(folder, '.git')));
    const bases = [...new Set([worktree ?? this.#root, this.#root])];
    const isDenied = (each: string, isFolder: boolean): boolean =>
      bases.some((base) => matches(this.#ofProject, base, each, isFolder)) ||
      matches(this.#ofHome, this.#home, each, isFolder);
    const isFolder = Boolean(statOf(real)?.isDirectory());
    const found =
      [target, real].find((each) => isDenied(each, isFolder)) ??
      (whole && isFolder ? search(real, isDenied) : undefined);
    return found && isInside(this.#root, found) ? path.relative(this.#root, found) : found;
  }
}

/** The deepest rule decides, so `!migrations/README.md` frees a file in a denied folder. */
function matches(rules: IgnoreRules, base: string, target: string, isFolder: boolean): boolean {
  for (const each of upwards(target)) {
    if (each === base || !isInside(base, each)) break;
    const verdict = rules.verdict(toRaw(path.relative(base, each)), isFolder || each !== target);
    if (verdict !== undefined) return verdict;
  }
  return false;
}

function search(top: string, isDenied: (target: string, isFolder: boolean) => boolean): string | undefined {
  const folders = [top];
  let budget = MOST_NAMES;
  for (const folder of folders) {
    for (const entry of NOT_SEARCHED.test(folder) ? [] : entriesOf(folder)) {
      const inner = path.join(folder, entry.name);
      if (budget-- === 0) return undefined;
      if (isDenied(inner, entry.isDirectory())) return inner;
      if (entry.isDirectory()) folders.push(inner);
    }
  }
  return undefined;
}
