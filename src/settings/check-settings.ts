import { asJson, type Fields, isTable } from '../platform/text/json-values.ts';
import type { Section } from './define.ts';
import { schema } from './sections/index.ts';
import { childOf, eachSetting, type Values } from './settings.ts';
import { type Mistake, nearestKey, type TomlFault } from './toml/mistakes.ts';
import { locateFaults, parseToml } from './toml/parse-toml.ts';

export function nearestSetting(key: string): string | undefined {
  // The key itself is passed so that the keys of a named table that it mentions are candidates too.
  const settings = [...eachSetting({ [key]: true })].map(([name]) => name);
  const sections = settings.filter((name) => name.includes('.')).map((name) => name.replace(/\.[^.]*$/, ''));
  return nearestKey(key, [...new Set([...settings, ...sections])]);
}

async function collect(
  table: Fields,
  parent: Section,
  above: string[],
  values: Values,
  faults: TomlFault[],
): Promise<void> {
  for (const [name, value] of Object.entries(table)) {
    const path = [...above, name];
    const node = childOf(parent, name);
    if (!node || (node === parent.each && !isTable(value))) {
      faults.push({ path, problem: 'is not a setting', suggestion: nearestSetting(path.join('.')) });
    } else if (node.kind !== 'section') {
      const found = await node.check(value);
      faults.push(...found.map((fault) => ({ ...fault, path: [...path, ...fault.path] })));
      // Through JSON, so that a value is the same whether it comes from the file or from the cache.
      if (found.length === 0) values[path.join('.')] = asJson(value);
    } else if (isTable(value)) await collect(value, node, path, values, faults);
    else if (node === schema.keys.hooks && Array.isArray(value)) {
      faults.push({ path, problem: 'has [[hooks]] tables, which do nothing here: they belong in hooks.toml' });
    } else faults.push({ path, problem: `must be a table, written [${path.join('.')}]` });
  }
}

/** The sound values in a settings file, and what is wrong with the rest. */
export async function checkSettings(file: string, text: string): Promise<{ values: Values; mistakes: Mistake[] }> {
  const { table, mistakes } = parseToml(file, text);
  const values: Values = {};
  const faults: TomlFault[] = [];
  await collect(table, schema, [], values, faults);
  return { values, mistakes: [...mistakes, ...locateFaults(file, text, faults)] };
}
