import { setTimeout as sleep } from 'node:timers/promises';
import { builtinEngine } from './builtin-engine.ts';
import type { SqliteEngine } from './engine.ts';
import { isLocked } from './engine.ts';
import { type ProgramEnvironment, programEngine } from './program-engine.ts';

const LOCK_WAIT_MS = 5_000;

/** Tries again while a lock is in the way. */
export async function patiently<T>(attempt: () => Promise<T>, waitMs = LOCK_WAIT_MS): Promise<T> {
  const deadline = Date.now() + waitMs;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!isLocked(error) || Date.now() >= deadline) throw error;
      await sleep(1 + Math.random() * 10);
    }
  }
}

/** The best SQLite at hand. Each call waits up to `waitMs` for a lock. */
export function openEngine(env: ProgramEnvironment, waitMs = LOCK_WAIT_MS): SqliteEngine {
  const engine = builtinEngine() ?? programEngine(env);
  return {
    query: (file, access, statements) => patiently(() => engine.query(file, access, statements), waitMs),
    connect: (file, access, statements) => patiently(() => engine.connect(file, access, statements), waitMs),
    backUp: (source, destination) => patiently(() => engine.backUp(source, destination), waitMs),
    restore: (copy, target) => patiently(() => engine.restore(copy, target), waitMs),
  };
}
