import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { agentClis } from './agent-clis.ts';
import { cliEngine } from './cli-engine.ts';
import type { Engine } from './engine.ts';
import { mockEngine } from './mock.ts';
import { providerEngine } from './provider-engine.ts';
import { providers } from './providers.ts';

/** An id names a table in the settings, and a file in `CLAWBACK_HOME`. */
const ID = /^(?!default$)[a-z0-9][a-z0-9_-]{0,63}$/;

export class EngineRegistry {
  readonly #engines = new Map<string, Engine>();

  constructor(initial: Engine[] = []) {
    for (const engine of initial) this.register(engine);
  }

  register(engine: Engine): void {
    const { id } = engine.metadata;
    if (!ID.test(id)) {
      throw new ClawbackError('usage', `"${id}" is not a valid engine id`, {
        hint: 'Use small letters, digits, "_" and "-", and not the word "default".',
      });
    }
    if (this.#engines.has(id)) {
      throw new ClawbackError('conflict', `There is an engine named ${id} already`, { hint: 'Unregister it first.' });
    }
    this.#engines.set(id, engine);
  }

  /** False if there was none. */
  unregister(id: string): boolean {
    return this.#engines.delete(id);
  }

  get(id: string): Engine {
    const engine = this.#engines.get(id);
    if (engine) return engine;
    throw new ClawbackError('not_found', `There is no engine named "${id}"`, {
      details: [`The engines are ${[...this.#engines.keys()].join(', ')}.`],
      hint: 'clawback engines list',
    });
  }

  list(): Engine[] {
    return [...this.#engines.values()];
  }
}

/** The built-in engines, and those that the running program adds. */
export const engines = new EngineRegistry([...providers.map(providerEngine), ...agentClis.map(cliEngine), mockEngine]);
