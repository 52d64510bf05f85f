import type { Section, Setting, ValueOf } from './define.ts';
import { schema } from './sections/index.ts';

/** The settings in force, under the names that they have in TOML, with the defaults filled in. */
export type Settings = ValueOf<typeof schema>;

/** What one file sets, by dotted key: `{ 'commit.style': 'off' }`. */
export type Values = Record<string, unknown>;

/** The name of a table such as `[engines.ID]`. It has no dot, so a dotted key means one thing only. */
const TABLE_NAME = /^[a-z0-9][\w-]*$/i;

export function childOf(parent: Section, name: string): Setting | Section | undefined {
  if (Object.hasOwn(parent.keys, name)) return parent.keys[name];
  return TABLE_NAME.test(name) ? parent.each : undefined;
}

export function nodeAt(key: string): Setting | Section | undefined {
  let node: Setting | Section | undefined = schema;
  for (const name of key.split('.')) node = node?.kind === 'section' ? childOf(node, name) : undefined;
  return node;
}

/** The names in a section: its own, and those of the named tables that `values` mention. */
function namesIn(parent: Section, prefix: string, values: Values): string[] {
  const mentioned = Object.keys(values).filter((key) => key.startsWith(prefix));
  const named = mentioned.map((key) => key.slice(prefix.length).replace(/\..*/, ''));
  return [...new Set([...Object.keys(parent.keys), ...named])];
}

/** Every setting by its dotted key, in the manual's order. */
export function* eachSetting(values: Values = {}, parent: Section = schema, prefix = ''): Generator<[string, Setting]> {
  for (const name of namesIn(parent, prefix, values)) {
    const node = childOf(parent, name);
    if (node?.kind === 'section') yield* eachSetting(values, node, `${prefix}${name}.`);
    else if (node) yield [prefix + name, node];
  }
}

function fill(values: Values, parent: Section, prefix: string): Values {
  const table: Values = {};
  for (const name of namesIn(parent, prefix, values)) {
    const node = childOf(parent, name);
    if (node?.kind === 'section') table[name] = fill(values, node, `${prefix}${name}.`);
    else if (node) table[name] = values[prefix + name] ?? structuredClone(node.default);
  }
  return table;
}

/** What a project's value comes to over the user's. In a joined list the user's entries stand last, where they win. */
export function layered({ joined }: Setting, project: unknown, user: unknown): unknown {
  if (!joined || !Array.isArray(project) || !Array.isArray(user)) return project ?? user;
  return [...project.filter((entry) => !user.includes(entry)), ...user];
}

export function layerValues(project: Values, user: Values): Values {
  const settings = [...eachSetting({ ...user, ...project })];
  return Object.fromEntries(settings.map(([key, setting]) => [key, layered(setting, project[key], user[key])]));
}

export function withDefaults(values: Values = {}): Settings {
  return fill(values, schema, '') as Settings;
}
