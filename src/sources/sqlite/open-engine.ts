import { setTimeout as sleep } from 'node:timers/promises';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { builtinEngine } from './builtin-engine.ts';
import type { SqliteEngine } from './engine.ts';
import { programEngine, type Variables } from './program-engine.ts';

const LOCK_WAIT_MS = 5_000;

/** Tries again while a lock is in the way. */
export async function patiently<T>(attempt: () => Promise<T>): Promise<T> {
  const deadline = Date.now() + LOCK_WAIT_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof ClawbackError && error.kind === 'busy') || Date.now() >= deadline) throw error;
      await sleep(1 + Math.random() * 10);
    }
  }
}

/** The best SQLite at hand. Each call waits up to five seconds for a lock. */
export function openEngine(env: Variables): SqliteEngine {
  const engine = builtinEngine() ?? programEngine(env);
  return {
    query: (file, access, statements) => patiently(() => engine.query(file, access, statements)),
    connect: (file, access, statements) => patiently(() => engine.connect(file, access, statements)),
    backUp: (source, destination) => patiently(() => engine.backUp(source, destination)),
    restore: (copy, target) => patiently(() => engine.restore(copy, target)),
  };
}
