import fs from 'node:fs';
import path from 'node:path';
import manifest from '../../../package.json' with { type: 'json' };
import { errorMessage } from '../../platform/errors/system-error.ts';
import { readState, writeState } from '../../settings/state-file.ts';
import { hookFiles } from '../../settings/trusted-files/definition-files.ts';
import { digestOf } from '../../settings/trusted-files/review-files.ts';
import { type DefinitionFile, layeredFiles, readDefinition } from '../extensions/layered-files.ts';
import type { ExtensionScope } from '../extensions/scope.ts';
import type { Hook } from './hook.ts';
import { layerHooks } from './layer-hooks.ts';
import { hooksInCode } from './may-have-hooks.ts';
import type { ParsedHooks } from './parse-hooks.ts';

export interface Registry {
  /** The hooks in force, in the order in which they run, with the disabled ones. */
  hooks: Hook[];
  /** The approved copy of each of the project's files, by its absolute path. */
  copies: Record<string, string>;
  warnings: string[];
}

interface CheckedHooks extends ParsedHooks {
  stamp: string;
}

/** Keeps the last reading of each file: the parsers take longer to load than all the rest of an agent's hook. */
async function readHooks(home: string, source: DefinitionFile): Promise<ParsedHooks> {
  const cache = path.join(home, 'settings', 'hooks', `${digestOf(Buffer.from(source.file)).slice(0, 32)}.json`);
  const { hooks: lastGood = [], changes = [], ...last } = readState<CheckedHooks>(cache);
  let text: string | undefined;
  try {
    text = readDefinition(source.readFrom);
    if (text === undefined) throw new Error('the file, or its approved copy, is gone');
  } catch (error) {
    return {
      hooks: lastGood,
      changes,
      mistakes: [`${source.file} cannot be read (${errorMessage(error)}).`],
      warnings: [],
    };
  }
  const stamp = digestOf(Buffer.from(`${manifest.version}\0${text}`));
  if (last.stamp === stamp)
    return { hooks: lastGood, changes, mistakes: last.mistakes ?? [], warnings: last.warnings ?? [] };
  const parsed = (await import('./parse-hooks.ts')).parseHooks(source, text);
  // A slip of the editor must not switch a policy off.
  if (parsed.mistakes.length > 0) {
    parsed.hooks = layerHooks([{ hooks: [...(parsed.broken ?? []), ...lastGood, ...parsed.hooks] }]).hooks;
    const named = new Set(parsed.changes?.map(({ name }) => name));
    parsed.changes = [...changes.filter(({ name }) => !named.has(name)), ...(parsed.changes ?? [])];
  }
  await writeState(cache, { ...parsed, stamp }).catch(() => {});
  return parsed;
}

/** Reads the hooks afresh each time, so that a resident process never runs a stale policy. */
export async function loadRegistry(scope: ExtensionScope): Promise<Registry> {
  const files = layeredFiles(scope, hookFiles);
  const layers: ParsedHooks[] = [];
  const warnings: string[] = [];
  for (const source of files.inForce) {
    const parsed = await readHooks(scope.context.home, source);
    layers.push(parsed);
    warnings.push(...parsed.mistakes.map((mistake) => `${mistake} The last good hooks hold.`), ...parsed.warnings);
  }
  // When the whole folder is gone, nobody has changed a hook.
  if (files.waiting.length > 0 && fs.existsSync(scope.root ?? '')) {
    const meanwhile = Object.keys(files.copies).length > 0 ? ' The approved hooks hold until then.' : '';
    warnings.push(
      `${files.waiting.join(', ')}: not in effect until a person approves it with \`clawback trust\`.${meanwhile}`,
    );
  }
  const { disabled } = scope.settings.hooks;
  const layered = layerHooks([{ hooks: [...hooksInCode.values()] }, ...layers]);
  const hooks = layered.hooks.map((hook) => (disabled.includes(hook.name) ? { ...hook, enabled: false } : hook));
  return { hooks, copies: files.copies, warnings: [...warnings, ...layered.warnings] };
}
