import { isDeepStrictEqual } from 'node:util';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../../platform/errors/system-error.ts';
import { asJson } from '../../../platform/text/json-values.ts';
import { nearestKey } from '../../../settings/toml/mistakes.ts';
import { hookFiles } from '../../../settings/trusted-files/definition-files.ts';
import { type DefinitionFile, isOfProject, layeredFiles, readDefinition } from '../../extensions/layered-files.ts';
import type { ExtensionScope } from '../../extensions/scope.ts';
import type { Hook } from '../hook.ts';
import { layerHooks } from '../layer-hooks.ts';
import { loadRegistry } from '../load-registry.ts';
import { type ParsedHooks, parseHooks } from '../parse-hooks.ts';

export interface ListedHook extends Hook {
  /** `untrusted`: it is in the project's files, and has never been approved. */
  state: 'enabled' | 'disabled' | 'untrusted';
  /** True if the project's files now say something else of it, which waits for `clawback trust`. */
  pending: boolean;
  /** The weaker files that define the same name. */
  overrides: string[];
}

/** A file as it is now, approved or not. */
export function readWritten(source: DefinitionFile): ParsedHooks {
  try {
    return parseHooks(source, readDefinition(source.file) ?? '');
  } catch (error) {
    return { hooks: [], mistakes: [`${source.file} cannot be read (${errorMessage(error)}).`], warnings: [] };
  }
}

const meaningOf = (hook: Hook | undefined): unknown => hook && asJson(hook);

/** The hooks in force in the order in which they run, then those that wait for approval. */
export async function listHooks(scope: ExtensionScope): Promise<ListedHook[]> {
  const registry = await loadRegistry(scope);
  for (const warning of registry.warnings) scope.context.warn(warning);
  const files = layeredFiles(scope, hookFiles);
  const layers = files.written.map((source) => {
    const parsed = readWritten(source);
    // The registry has read only the approved copy of a project's file.
    if (isOfProject(source.origin)) for (const mistake of parsed.mistakes) scope.context.warn(mistake);
    return parsed;
  });
  const defined = layers.flatMap(({ hooks }) => hooks);
  const written = new Map(layerHooks(layers).hooks.map((hook) => [hook.name, hook]));
  const tables = new Set([...files.written, ...files.inForce].map(({ file }) => file));
  // Which hook imports which file is not known here, so a change to any script counts for all.
  const scriptsChanged = files.waiting.some((relative) => !tables.has(`${scope.root}/${relative}`));
  const listed = registry.hooks.map((hook): ListedHook => {
    const now = written.get(hook.name);
    const asSet = now && scope.settings.hooks.disabled.includes(now.name) ? { ...now, enabled: false } : now;
    const differs = !isDeepStrictEqual(meaningOf(asSet), meaningOf(hook)) || (scriptsChanged && Boolean(hook.script));
    const others = defined.filter(({ name, file }) => name === hook.name && file !== hook.file);
    return {
      ...hook,
      state: hook.enabled ? 'enabled' : 'disabled',
      pending: differs && files.waiting.length > 0 && (isOfProject(hook.origin) || isOfProject(now?.origin ?? '')),
      overrides: others.flatMap((other) => (other === now ? [] : (other.file ?? []))),
    };
  });
  const untrusted = [...written.values()].filter((hook) => !listed.some(({ name }) => name === hook.name));
  return [
    ...listed,
    ...untrusted.map((hook): ListedHook => ({ ...hook, state: 'untrusted', pending: true, overrides: [] })),
  ];
}

export async function findHook(scope: ExtensionScope, name: string): Promise<ListedHook> {
  const hooks = await listHooks(scope);
  const found = hooks.find((hook) => hook.name === name);
  if (found) return found;
  const meant = nearestKey(
    name,
    hooks.map((hook) => hook.name),
  );
  throw new ClawbackError('not_found', `There is no hook named ${name}${meant ? `. Did you mean ${meant}?` : ''}`, {
    hint: 'clawback hooks list',
  });
}
