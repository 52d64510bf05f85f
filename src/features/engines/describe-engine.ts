import { explain } from '../../platform/errors/system-error.ts';
import { type EngineScope, settingsOf, setupOf } from './configure.ts';
import type { Engine } from './engine.ts';
import { findKey } from './keys.ts';

export interface EngineDescription {
  id: string;
  name: string;
  description: string;
  status: 'ready' | 'no_key' | 'not_installed' | 'misconfigured';
  /** The variable that holds its key, or `auth login`. */
  keySource: string | null;
  keyVariables: string[];
  model: string | null;
  models: string[];
  temperature: number | null;
  maxTokens: number | null;
  baseUrl: string | null;
  timeout: number;
}

/** An engine as it is set up here. No program is started, and nothing is sent. */
export async function describeEngine(where: EngineScope, engine: Engine): Promise<EngineDescription> {
  const { id, name, description, keyVariables = [] } = engine.metadata;
  const { model, temperature = null, maxTokens = null, baseUrl = null, timeout } = settingsOf(where, engine);
  let status: EngineDescription['status'] = 'ready';
  let keySource: string | null = null;
  try {
    keySource = (await findKey(where.context, engine.metadata))?.source ?? null;
    const setup = await setupOf(where, engine);
    if (!(await engine.available(setup))) status = 'not_installed';
    else if (keyVariables.length > 0 && !(await engine.authenticated(setup))) status = 'no_key';
  } catch (error) {
    status = 'misconfigured';
    where.context.warn(`${explain(error).message}.`);
  }
  const settings = { model: model || null, models: engine.models, temperature, maxTokens, baseUrl, timeout };
  return { id, name, description, status, keySource, keyVariables, ...settings };
}
