import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../../platform/disk/paths.ts';
import { parseToml, valueAt } from '../toml/parse-toml.ts';
import { readConfigText } from './commitlint-config.ts';
import { hookFiles } from './definition-files.ts';
import type { TrustedKind } from './kind.ts';
import { importCandidates, localImports } from './script-imports.ts';

const isFile = (file: string): boolean => fs.existsSync(file) && fs.statSync(file).isFile();

function scriptsNamedIn(table: string, base: string): string[] {
  const { hooks } = parseToml(table, readConfigText(table)).table;
  const scripts = (Array.isArray(hooks) ? hooks : []).map((hook) => valueAt(hook, ['script']));
  return scripts.flatMap((script) => (typeof script === 'string' ? path.resolve(base, script) : []));
}

function importsOf(script: string): string[] {
  if (!/\.[cm]?[jt]s$/.test(script)) return [];
  return localImports(readConfigText(script)).flatMap((name) => importCandidates(name, script).find(isFile) ?? []);
}

/** Each `hooks.toml`, the scripts that it names, and the project's files that those import. */
function find(root: string): string[] {
  const folder = path.join(root, '.clawback');
  const found = new Set<string>();
  const add = (file: string): void => {
    if (found.has(file) || !isInside(root, file) || !isFile(file)) return;
    found.add(file);
    importsOf(file).forEach(add);
  };
  for (const name of hookFiles.list(folder)) {
    const table = path.join(folder, name);
    found.add(table);
    scriptsNamedIn(table, name === 'hooks.toml' ? root : path.dirname(table)).forEach(add);
  }
  return [...found].map((file) => path.relative(root, file));
}

export const hooks: TrustedKind = {
  id: hookFiles.id,
  risk: 'can run code, and block or change what agents do',
  protects: true,
  find,
};
