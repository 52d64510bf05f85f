import type { ExtensionScope } from '../../features/extensions/scope.ts';
import type { HookOptions } from '../../features/hooks/chain.ts';
import type { HookRun } from '../hook-run.ts';

/** One event of a host, on its way through the user's hooks. */
export interface UserHookRun {
  run: HookRun;
  scope: ExtensionScope;
  options: Required<HookOptions>;
}

/** For an answer that the host has no way to take: whoever wrote the hook should learn of that. */
export function warnOfNoEffect({ run }: UserHookRun, hooks: (string | undefined)[], what: string): void {
  for (const hook of hooks)
    if (hook) run.context.warn(`The hook ${hook} had no effect: ${run.event.host} cannot ${what}.`);
}
