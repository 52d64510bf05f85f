import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { libraries } from '../../build/entries.ts';
import { schema } from '../../src/settings/sections/index.ts';
import { readPage } from '../support/page-commands.ts';
import { checkout } from '../support/sandbox.ts';
import { leaves, parser } from './commands.ts';
import { exportShapes } from './export-shapes.ts';

// A record has sections, each of which gives a type for each name.

const typeOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
const sorted = (pairs) => Object.fromEntries([...pairs].sort(([a], [b]) => (a < b ? -1 : 1)));

function* commandLine(command, prefix = '') {
  for (const { long, short, required, variadic, parseArg } of command.options) {
    const type = required ? `value${parseArg ? ', repeatable' : ''}${variadic ? ', several at once' : ''}` : 'switch';
    for (const flag of [long, short].filter(Boolean)) yield ['flags', prefix + flag, type];
  }
  const taken = command.registeredArguments;
  if (command.commands.length === 0) {
    // Each count is a fact of its own, so that a new optional argument is an addition, and a new needed one is not.
    for (let count = taken.filter(({ required }) => required).length; count <= taken.length; count++)
      yield ['arguments', `${prefix}with ${count}`, 'accepted'];
    if (taken.at(-1)?.variadic) yield ['arguments', `${prefix}with more`, 'accepted'];
  }
  for (const child of command.commands) {
    if (!leaves.some(({ name, entry }) => !entry.internal && `${name} `.startsWith(`${prefix}${child.name()} `)))
      continue;
    yield ['commands', prefix + child.name(), 'command'];
    for (const alias of child.aliases()) yield ['aliases', prefix + alias, prefix + child.name()];
    yield* commandLine(child, `${prefix}${child.name()} `);
  }
}

function* settingsIn({ keys, each }, prefix = '') {
  for (const [name, node] of Object.entries({ ...keys, ...(each && { '*': each }) })) {
    if (node.kind === 'section') yield* settingsIn(node, `${prefix}${name}.`);
    else yield ['settings', prefix + name, node.default === undefined ? node.kind : typeOf(node.default)];
  }
}

async function* packageFacts() {
  const manifest = JSON.parse(readPage('package.json'));
  for (const name of Object.keys(manifest.bin)) yield ['bins', name, 'program'];
  for (const name of fs.readdirSync(path.join(checkout, 'scripts')))
    if (name.endsWith('.sh')) yield ['launchers', `scripts/${name}`, 'program'];
  for (const [name, source] of Object.entries(libraries)) {
    const subpath = name === 'index' ? '' : `/${name}`;
    const built = await import(pathToFileURL(path.join(checkout, manifest.exports[`.${subpath}`].default)));
    const add = (member, type) => ['exports', `clawback${subpath} ${member}`, type];
    for (const [member, value] of Object.entries(built)) yield add(member, typeOf(value));
    const kinds = new Map();
    for (const [at, kind] of exportShapes(path.join(checkout, source))) kinds.set(at, [...(kinds.get(at) ?? []), kind]);
    for (const [at, all] of kinds) yield ['types', `clawback${subpath} ${at}`, [...new Set(all)].sort().join(' or ')];
  }
}

/** All of the interface that can be read without running a command. */
export async function declaredRecord() {
  const facts = [...commandLine(parser()), ...settingsIn(schema)];
  for (const { entry } of leaves) {
    if (entry.letter) facts.push(['aliases', `ckpt ${entry.letter}`, entry.name]);
    const { fallback } = (await entry.load()).default;
    if (fallback) facts.push(['aliases', entry.name, `${entry.name} ${fallback}`]);
  }
  for await (const fact of packageFacts()) facts.push(fact);
  const record = {};
  for (const section of new Set(facts.map(([name]) => name)))
    record[section] = sorted(facts.filter(([name]) => name === section).map(([, ...pair]) => pair));
  return record;
}

/** The fields of `--json` documents, by command: `list .snapshots[].id`. Null counts only where nothing else was seen. */
export function documentRecord(documents) {
  const fields = new Map();
  const visit = (value, at) => {
    fields.set(at, (fields.get(at) ?? new Set()).add(typeOf(value)));
    if (Array.isArray(value)) for (const item of value) visit(item, `${at}[]`);
    else if (typeOf(value) === 'object') for (const [key, item] of Object.entries(value)) visit(item, `${at}.${key}`);
  };
  for (const [command, all] of Object.entries(documents)) {
    if (leaves.some(({ name, entry }) => name === command && entry.internal)) continue;
    for (const document of all) for (const [key, item] of Object.entries(document)) visit(item, `${command} .${key}`);
  }
  const named = (types) =>
    [...types]
      .filter((type) => type !== 'null')
      .sort()
      .join(' or ') || 'null';
  return { json: sorted([...fields].map(([at, types]) => [at, named(types)])) };
}

/** What `now` has lost since `released`, or gives another type. */
export function losses(released, now) {
  return Object.entries(released).flatMap(([section, facts]) =>
    Object.entries(facts).flatMap(([name, type]) => {
      const found = now[section]?.[name];
      if (found === undefined) return `${section}: "${name}" is gone`;
      // A result where a function gave none is an addition.
      const gaveNothing = type === 'never' && name.endsWith('()');
      const isKept =
        type === 'null' || gaveNothing || type.split(' or ').every((each) => found.split(' or ').includes(each));
      return isKept ? [] : `${section}: "${name}" was ${type}, and is now ${found}`;
    }),
  );
}
