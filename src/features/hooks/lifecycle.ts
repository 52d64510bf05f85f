import type { Lifecycle } from '../../context/context.ts';
import type { HookOptions } from './chain.ts';
import { mayHaveHooks } from './may-have-hooks.ts';

/** What a `Context` needs for the hooks around snapshots and restores to run. `options` is asked at each event. */
export function lifecycleHooks(options: () => HookOptions = () => ({})): Lifecycle {
  return async (event, scope) => {
    if (!mayHaveHooks(scope)) return false;
    const { runLifecycleHooks } = await import('./run-lifecycle-hooks.ts');
    return runLifecycleHooks(scope, event, options());
  };
}
