import { Options } from '../options.ts';
import { pathsOf, statOf } from '../paths-of.ts';
import { fileNamed } from '../read-named.ts';
import { isKnown, UNKNOWN, type Word } from '../word.ts';
import type { Unwrap } from './inner.ts';
import { assignmentsIn, commandsOf, findRecipeFile, type Recipe } from './recipes.ts';

const REFERENCE = /\$(?:\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)|\{([^{}]*)\}|(.))/g;
const ASSIGNMENT = /^(?:(?:export|override)\s+)*([\w.-]+)\s*(\?|\+|!|:{0,3})=\s*(.*)/;
const MOST_EXPANSIONS = 20_000;
const MOST_INCLUDES = 20;

/** The plain part of a Makefile: variables, conditions, includes and targets. Its functions give the unknown. */
class Makefile {
  readonly variables = new Map<string, Word>([
    ['MAKE', 'make'],
    ['RM', 'rm -f'],
  ]);
  readonly recipes = new Map<string, Recipe>();
  readonly #given: Map<string, Word>;
  readonly #readIncluded: (name: string) => Word | undefined;
  #expansions = 0;
  #includes = 0;

  constructor(given: Map<string, Word>, readIncluded: (name: string) => Word | undefined) {
    this.#given = given;
    this.#readIncluded = readIncluded;
  }

  /** A variable that is not set here is left to the shell, which may have it. */
  expand(text: string, depth = 0): Word {
    return text.replace(REFERENCE, (_, round?: string, curly?: string, sign?: string) => {
      if (sign === '$') return '$';
      const name = round ?? curly ?? sign ?? '';
      const value = this.#given.get(name) ?? this.variables.get(name);
      if (depth > 10 || ++this.#expansions > MOST_EXPANSIONS) return UNKNOWN;
      if (value !== undefined) return this.expand(value, depth + 1);
      return /^\w{2,}$/.test(name) ? `\${${name}}` : UNKNOWN;
    });
  }

  read(text: string): void {
    let current: Recipe[] = [];
    /** Undefined for a condition that is not known, of which both sides count. */
    const conditions: (boolean | undefined)[] = [];
    for (const line of text
      .replace(/^define .*?^endef/gms, '')
      .replace(/\\\n\s*/g, ' ')
      .split('\n')) {
      const statement = line.startsWith('\t') ? '' : line.replace(/#.*/, '').trim();
      if (/^ifn?(eq|def)\b/.test(statement)) conditions.push(this.#holds(statement));
      else if (/^else\b/.test(statement)) {
        const held = conditions.pop();
        conditions.push(held === undefined || (!held && statement !== 'else') ? undefined : !held);
      } else if (statement === 'endif') conditions.pop();
      else if (conditions.includes(false)) continue;
      else if (line.startsWith('\t')) for (const recipe of current) recipe.lines.push(line);
      else if (statement) current = this.#statement(statement);
    }
  }

  #holds(statement: string): boolean | undefined {
    const [, not, sides] = /^if(n?)eq\s*\((.*)\)$/.exec(statement) ?? [];
    const expanded = this.expand(sides ?? UNKNOWN);
    const [left, right] = expanded.split(',').map((side) => side.trim());
    return isKnown(expanded) && !expanded.includes('$') ? (left === right) === !not : undefined;
  }

  /** Returns the targets whose commands follow. */
  #statement(statement: string): Recipe[] {
    const [, name, operator, value = ''] = ASSIGNMENT.exec(statement) ?? [];
    const included = /^[-s]?include\s+(.*)/.exec(statement)?.[1];
    const old = name && this.variables.get(name);
    if (name && !(operator === '?' && old)) {
      this.variables.set(name, operator === '!' ? UNKNOWN : operator === '+' ? `${old ?? ''} ${value}` : value);
    }
    for (const file of included ? this.expand(included).split(/\s+/) : []) {
      if (++this.#includes <= MOST_INCLUDES) this.read(this.#readIncluded(file) ?? '');
    }
    const [, targets, needs = '', command] = (!name && /^([^:]+)::?([^;=]*)(?:;(.*))?$/.exec(statement)) || [];
    return (targets ? this.expand(targets).trim().split(/\s+/) : []).map((target) => {
      const recipe = this.recipes.get(target) ?? { needs: [], lines: [] };
      this.recipes.set(target, recipe);
      recipe.needs.push(...this.expand(needs).split(/\s+/).filter(Boolean));
      if (command) recipe.lines.push(command);
      return recipe;
    });
  }
}

function recipeOf(makefile: Makefile, name: string, folder: Word): Recipe | undefined {
  const pattern = [...makefile.recipes.keys()].find((key) => /.%$/.test(key) && name.startsWith(key.slice(0, -1)));
  const recipe = makefile.recipes.get(name) ?? (pattern ? makefile.recipes.get(pattern) : undefined);
  if (!recipe) return undefined;
  const isPhony = makefile.recipes.get('.PHONY')?.needs.includes(name);
  if (!isPhony && recipe.needs.length === 0 && pathsOf(name, folder).some(statOf)) return undefined;
  makefile.variables.set('@', name).set('*', pattern ? name.slice(pattern.length - 1) : UNKNOWN);
  const lines = recipe.lines.map((line) => makefile.expand(line));
  const joined = (): string => lines.map((line) => line.replace(/^[\s@+-]+/, '')).join('\n');
  return { needs: recipe.needs, lines: makefile.recipes.has('.ONESHELL') ? [joined()] : lines };
}

export const make: Unwrap = (call) => {
  const options = new Options(call.args, '-C --directory -f --file --makefile -I -o -W');
  const folder = fileNamed(options.value('-C --directory') ?? '.', call);
  if (folder === undefined || options.has('-n --dry-run --just-print -q -t -h --help -v --version')) return undefined;
  const named = options.values('-f --file --makefile');
  const found = findRecipeFile(named.length > 0 ? named : ['GNUmakefile', 'makefile', 'Makefile'], folder, call);
  if (!found) return undefined;
  const variables = assignmentsIn(options.operands);
  const given = new Map(Object.entries({ CURDIR: folder, ...call.env, ...variables }));
  const makefile = new Makefile(given, (name) => findRecipeFile([name], folder, call)?.text);
  makefile.read(found.text);
  const usual =
    makefile.variables.get('.DEFAULT_GOAL') ?? [...makefile.recipes.keys()].find((name) => !/^\.|%/.test(name));
  const goals = options.operands.filter((word) => !/^\d+$|=/.test(word));
  const commands = commandsOf(
    goals.length > 0 ? goals : [usual ?? ''],
    (name) => recipeOf(makefile, name, folder),
    found.file,
    folder,
  );
  return commands.map((inner) => ({ ...inner, variables }));
};
