import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { HookDefinition } from './define-hook.ts';
import { HOOK_TYPES, type HookType } from './events.ts';
import { DEFAULTS, HOOK_NAME, HOOK_NAME_RULE, type Hook } from './hook.ts';
import { hooksInCode } from './may-have-hooks.ts';

export interface HookRegistration<Type extends HookType = HookType> extends HookDefinition<Type> {
  /** The setting `hooks.disabled` switches it off by this name. */
  name: string;
  type: Type;
  priority?: number;
  /** In seconds. It cannot interrupt code that never yields. */
  timeout?: number;
  failClosed?: boolean;
  tools?: string[];
}

function problemOf({ name, type, run, priority = 0, timeout = 1 }: HookRegistration): string | undefined {
  if (typeof name !== 'string' || !HOOK_NAME.test(name)) return `its name must be ${HOOK_NAME_RULE}`;
  if (!HOOK_TYPES.includes(type)) return `its type must be one of ${HOOK_TYPES.join(', ')}`;
  if (typeof run !== 'function') return 'its run must be a function';
  if (!Number.isFinite(priority)) return 'its priority must be a number';
  if (!(timeout > 0 && timeout <= 3600)) return 'its timeout must be above 0 and at most 3600 seconds';
  return hooksInCode.has(name) ? 'a hook of that name is already registered' : undefined;
}

/** Adds a hook to all that this process does through the library. Returns the function that removes it. */
export function registerHook<Type extends HookType>(registration: HookRegistration<Type>): () => void {
  const given = registration as unknown as HookRegistration;
  const { name, type, tools, run } = given;
  const problem = problemOf(given);
  if (problem) throw new ClawbackError('usage', `The hook ${name} cannot be registered: ${problem}`);
  const { priority = DEFAULTS.priority, timeout = DEFAULTS.timeout, failClosed = DEFAULTS.failClosed } = given;
  const hook: Hook = {
    name,
    type,
    priority,
    timeout,
    failClosed,
    tools,
    run,
    enabled: true,
    config: {},
    origin: 'code',
  };
  hooksInCode.set(name, hook);
  return () => {
    if (hooksInCode.get(name) === hook) hooksInCode.delete(name);
  };
}
