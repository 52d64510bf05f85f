import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { ENGINE_TIMEOUT } from '../../settings/sections/engines.ts';
import { nearestKey } from '../../settings/toml/mistakes.ts';
import type { Project } from '../../store/project.ts';
import type { Engine, EngineSetup } from './engine.ts';
import { findKey } from './keys.ts';
import type { EngineRegistry } from './registry.ts';

/** A project, or the user's settings alone. */
export type EngineScope = Pick<Project, 'context' | 'settings'>;

/** What the settings say of an engine, over the engine's own defaults. */
export interface EngineSettings {
  model: string;
  temperature?: number;
  maxTokens?: number;
  baseUrl?: string;
  timeout: number;
}

export function settingsOf({ settings }: EngineScope, { metadata, defaultModel }: Engine): EngineSettings {
  const own = Object.hasOwn(settings.engines, metadata.id) ? settings.engines[metadata.id] : undefined;
  return {
    model: own?.default_model || defaultModel,
    temperature: own?.temperature,
    maxTokens: own?.max_tokens,
    baseUrl: own?.base_url || undefined,
    timeout: own?.timeout ?? ENGINE_TIMEOUT,
  };
}

export async function setupOf(
  where: EngineScope,
  engine: Engine,
  signal: AbortSignal = new AbortController().signal,
): Promise<EngineSetup> {
  const { context } = where;
  const key = (await findKey(context, engine.metadata))?.key;
  return { context, key, baseUrl: settingsOf(where, engine).baseUrl, signal };
}

/** Without a setting, only an engine that was given a key or an address is picked: never a program, never the mock. */
export async function defaultEngineId(where: EngineScope, registry: EngineRegistry): Promise<string | undefined> {
  if (where.settings.engines.default) return where.settings.engines.default;
  for (const engine of registry.list().filter(({ metadata }) => metadata.keyVariables)) {
    // One whose key or address is broken is picked too, so that its error is seen and no other provider gets the prompt.
    const ready = setupOf(where, engine).then((setup) => engine.authenticated(setup));
    if (await ready.catch(() => true)) return engine.metadata.id;
  }
  return undefined;
}

/** A local server's address under a name of its own would be passed over, and the prompt would go elsewhere. */
export function warnOfStrayTables({ context, settings }: EngineScope, registry: EngineRegistry): void {
  const known = ['default', ...registry.list().map(({ metadata }) => metadata.id)];
  for (const id of Object.keys(settings.engines).filter((name) => !known.includes(name))) {
    const meant = nearestKey(id, known.slice(1));
    const advice = meant ? `Did you mean ${meant}?` : 'A local server goes under [engines.openai].';
    context.warn(`[engines.${id}] does nothing: there is no such engine. ${advice}`);
  }
}

export async function chooseEngine(where: EngineScope, registry: EngineRegistry, named?: string): Promise<Engine> {
  if (named === undefined) warnOfStrayTables(where, registry);
  const id = named ?? (await defaultEngineId(where, registry));
  if (id !== undefined) return registry.get(id);
  throw new ClawbackError('settings', 'No engine is chosen, and none has a key', {
    details: [
      "With a provider's key: clawback auth login claude",
      'With an agent that is installed: clawback engines set-default claude-cli',
    ],
    hint: 'clawback engines list',
  });
}
