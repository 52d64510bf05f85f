import { explain } from '../../platform/errors/system-error.ts';
import { withinTime } from '../../platform/runtime/within-time.ts';
import { redactorOf } from '../../store/project-secrets.ts';
import { type EngineScope, setupOf } from './configure.ts';
import type { Engine } from './engine.ts';
import { keyMasker } from './keys.ts';

export interface EngineHealth {
  id: string;
  /** `warning`: it is there, but has no key or login. */
  status: 'healthy' | 'warning' | 'failed';
  detail: string;
}

/** Never rejects, and spends no tokens. */
export async function checkHealth(where: EngineScope, engine: Engine, seconds = 10): Promise<EngineHealth> {
  const { id, keyVariables } = engine.metadata;
  let key: string | undefined;
  try {
    return await withinTime<EngineHealth>({ seconds, name: id }, async (signal) => {
      const setup = await setupOf(where, engine, signal);
      key = setup.key;
      if (!(await engine.available(setup))) return { id, status: 'failed', detail: 'not installed' };
      if (!(await engine.authenticated(setup))) {
        return { id, status: 'warning', detail: keyVariables ? 'no key' : 'not logged in' };
      }
      await engine.probe?.(setup);
      return { id, status: 'healthy', detail: engine.probe ? 'it answers' : 'ready' };
    });
  } catch (error) {
    return { id, status: 'failed', detail: keyMasker(redactorOf(where.context), key)(explain(error).message) };
  }
}
