import path from 'node:path';
import { Options } from '../options.ts';
import { UNKNOWN } from '../word.ts';
import type { Unwrap } from './inner.ts';
import { commandsOf, findRecipeFile, type Recipe } from './recipes.ts';

// A YAML parser takes longer to load than the whole hook, so only the usual layout of a Taskfile is read.

const unquoted = (text: string): string => text.trim().replace(/^(["'])(.*)\1$/s, '$2');

/** The text after `key:`, with all that is indented below it. */
function blockOf(text: string, key: string): string {
  const lines = text.split('\n');
  const indent = /^\s*/.exec(lines.find((line) => /^\s*[^\s#]/.test(line)) ?? '')?.[0] ?? '';
  const start = lines.findIndex((line) => `${line} `.replace(/["']/g, '').startsWith(`${indent}${key}: `));
  if (start < 0) return '';
  const end = lines.findIndex((line, at) => at > start && /^[^\s#-]/.test(line.slice(indent.length)));
  return lines
    .slice(start, end < 0 ? undefined : end)
    .join('\n')
    .replace(/^.*?:(?=\s|$)/, '');
}

const itemsOf = (block: string): string[] =>
  (/^[ \t]*\[(.*)\]\s*$/.exec(block)?.[1]?.split(',') ?? block.split(/^[ \t]*- /m)).map(unquoted).filter(Boolean);

export const task: Unwrap = (call) => {
  const options = new Options(call.args, '-t --taskfile -d --dir');
  if (options.has('-n --dry -l --list -a --list-all --summary -h --help')) return undefined;
  const names = [...options.values('-t --taskfile'), 'Taskfile.yml', 'Taskfile.yaml', 'taskfile.yml'];
  const found = findRecipeFile(names, options.value('-d --dir') ?? '.', call, { above: true });
  if (!found) return undefined;
  const tasks = blockOf(found.text, 'tasks');
  const filled = (line: string): string =>
    line.replace(
      /\{\{\s*\.?(.*?)\s*\}\}/g,
      (_, name: string) => /^[^\n{]+$/.exec(unquoted(blockOf(blockOf(found.text, 'vars'), name)))?.[0] ?? UNKNOWN,
    );
  const recipeOf = (name: string): Recipe => {
    const body = blockOf(tasks, name);
    const items = itemsOf(blockOf(body, 'cmds') || blockOf(body, 'cmd') || (/^\s*\w+:/.test(body) ? '' : body));
    const needs = [...itemsOf(blockOf(body, 'deps')), ...items.filter((item) => item.startsWith('task:'))];
    return {
      needs: needs.map((item) => unquoted(item.replace(/^task:|\n.*/gs, ''))),
      lines: items.map((item) => filled(unquoted(item.replace(/^(cmd:|defer:)?\s*([|>]-?\n)?/, '')))),
    };
  };
  return commandsOf(
    options.operands.length > 0 ? options.operands : ['default'],
    recipeOf,
    found.file,
    path.dirname(found.file),
  );
};
