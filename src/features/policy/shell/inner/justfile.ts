import path from 'node:path';
import { UNKNOWN, type Word } from '../word.ts';
import { leading, type Unwrap } from './inner.ts';
import { assignmentsIn, commandsOf, findRecipeFile, type Recipe } from './recipes.ts';

const RECIPE = /^@?([\w-]+)(?![\w-])((?:[^:\n"']|"[^"\n]*"|'[^'\n]*')*):(?!=)(.*)((?:\n(?:[ \t].*|$))*)/gm;
const PARAMETER = /([*+]?)\$?([\w-]+)(?:=("[^"]*"|'[^']*'|\S+))?/g;

const literal = (code = ''): Word => /^(["'])([^"']*)\1\s*(#.*)?$/.exec(code)?.[2] ?? UNKNOWN;

function linesOf(body: string, values: Map<string, Word>): string[] {
  const text = body.replace(/\{\{(.*?)\}\}/g, (_, name: string) => values.get(name.trim()) ?? UNKNOWN).trim();
  if (text.startsWith('#!')) return /^#!.*\b(ba|z)?sh\b/.test(text) ? [text] : [];
  return text.replace(/\\\n\s*/g, ' ').split('\n');
}

export const just: Unwrap = (call) => {
  const options = leading(call.args, '-f --justfile -d --working-directory --shell --dotenv-path');
  if (options.has('-n --dry-run -l --list -s --show --summary --dump --evaluate --fmt -h --help')) return undefined;
  const names = [...options.values('-f --justfile'), 'justfile', 'Justfile', '.justfile'];
  const found = findRecipeFile(names, '.', call, { above: true });
  if (!found) return undefined;
  const settings = [...found.text.matchAll(/^(export |alias )?([\w-]+)\s*:=\s*(.*)/gm)];
  const values = new Map(
    settings.map(([, kind, name = '', code = '']) => [name, kind === 'alias ' ? code.trim() : literal(code)]),
  );
  for (const [name, value] of Object.entries(assignmentsIn(options.operands))) values.set(name, value);
  const recipes = new Map([...found.text.matchAll(RECIPE)].map(([, name = '', ...parts]) => [name, parts]));
  const words = options.operands.filter((word) => !/^\w+=/.test(word));
  const goals: string[] = [];
  const given = new Map<string, Word[]>();
  for (let word = words.shift() ?? [...recipes.keys()][0]; word !== undefined; word = words.shift()) {
    const name = recipes.has(word) ? word : (values.get(word) ?? word);
    const parameters = [...(recipes.get(name)?.[0] ?? '').matchAll(PARAMETER)];
    goals.push(name);
    given.set(
      name,
      parameters.map(([, many]) => words.splice(0, many ? words.length : 1).join(' ')),
    );
  }
  const recipeOf = (name: string): Recipe => {
    const [parameters = '', needs = '', body = ''] = recipes.get(name) ?? [];
    const own = new Map(values);
    for (const [at, [, many, parameter = '', usual]] of [...parameters.matchAll(PARAMETER)].entries()) {
      own.set(parameter, given.get(name)?.[at] || (many && !usual ? '' : literal(usual)));
    }
    return { needs: needs.replace(/"[^"]*"|'[^']*'|#.*/g, '').match(/[\w-]+/g) ?? [], lines: linesOf(body, own) };
  };
  return commandsOf(goals, recipeOf, found.file, options.value('-d --working-directory') ?? path.dirname(found.file));
};
