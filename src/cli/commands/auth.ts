import fs from 'node:fs';
import type { Context } from '../../context/context.ts';
import { type EngineMetadata, engines, findKey, keyFile, removeKey, storeKey } from '../../features/engines/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { command, group } from '../command.ts';
import { readSecret } from '../terminal/read-secret.ts';
import { printTable } from '../terminal/table.ts';
import type { Terminal } from '../terminal/terminal.ts';

function keyed(id: string): EngineMetadata {
  const { metadata } = engines.get(id);
  if (metadata.keyVariables) return metadata;
  throw new ClawbackError('usage', `${id} takes no key`, { hint: `clawback engines health ${id}` });
}

const variableInUse = ({ env }: Context, { keyVariables = [] }: EngineMetadata): string | undefined =>
  keyVariables.find((name) => env[name]?.trim());

async function readKey(terminal: Terminal, { id, name }: EngineMetadata): Promise<string> {
  const key = await readSecret(terminal, `The API key for ${name}`);
  if (key) return key;
  throw new ClawbackError('usage', 'No key was given', { hint: `clawback auth login ${id} < FILE_WITH_THE_KEY` });
}

const login = command({
  description:
    'Store a key\nIt is asked for on a terminal, or else read from standard input, so no shell history holds it.',
  arguments: '<ENGINE>',
  changes: true,
  examples: ['clawback auth login claude', 'clawback auth login openai < key.txt'],
  async run({ context, args: [id = ''], options: { dryRun }, terminal }) {
    const metadata = keyed(id);
    const file = keyFile(context, id);
    const replaced = fs.existsSync(file);
    if (!dryRun) await storeKey(context, id, await readKey(terminal, metadata));
    const place = `${file}${replaced ? ', in place of the earlier one' : ''}`;
    terminal.out(dryRun ? 'DRY-RUN: Would seal' : 'Sealed', ` the key for ${id} in ${place}`);
    const variable = variableInUse(context, metadata);
    if (variable) terminal.warn(`${variable} is set, and is used before a stored key.`);
    return { engine: id, file, replaced, dryRun };
  },
});

const logout = command({
  description: 'Remove a stored key',
  arguments: '<ENGINE>',
  changes: true,
  examples: ['clawback auth logout claude'],
  async run({ context, args: [id = ''], options: { dryRun }, terminal }) {
    const variable = variableInUse(context, keyed(id));
    const stored = fs.existsSync(keyFile(context, id));
    if (!dryRun) removeKey(context, id);
    if (stored) terminal.out(dryRun ? 'DRY-RUN: Would remove' : 'Removed', ` the stored key for ${id}.`);
    else terminal.out(`No key is stored for ${id}.`);
    if (variable) terminal.warn(`${variable} is set, so ${id} still has a key.`);
    return { engine: id, removed: stored && !dryRun, dryRun };
  },
});

const status = command({
  description: 'Show where each key comes from, and no part of it',
  arguments: '[ENGINE]',
  examples: ['clawback auth status'],
  async run({ context, args: [only], terminal }) {
    const all = engines.list().map(({ metadata }) => metadata);
    const keys = [];
    for (const metadata of only ? [keyed(only)] : all.filter(({ keyVariables }) => keyVariables)) {
      const found = await findKey(context, metadata).catch((error) => terminal.warn(`${explain(error).message}.`));
      const stored = fs.existsSync(keyFile(context, metadata.id));
      keys.push({ engine: metadata.id, source: found?.source ?? null, stored });
    }
    const rows = keys.map(({ engine, source, stored }) => [engine, source ?? 'none', stored ? 'yes' : 'no']);
    printTable(terminal, rows, ['ENGINE', 'KEY FROM', 'STORED']);
    return { keys };
  },
});

export default group({
  description: "Keys are sealed in CLAWBACK_HOME. A provider's usual variable, such as ANTHROPIC_API_KEY, comes first.",
  subcommands: { login, logout, status },
  fallback: 'status',
});
