import type { ZodType, z } from 'zod';
import type { ExtensionScope } from '../../extensions/scope.ts';
import type { HookConfig, HookEvent, HookReply, HookType } from '../events.ts';
import type { Hook } from '../hook.ts';

export interface BuiltInContext {
  scope: ExtensionScope;
  hook: Hook;
}

/** A hook that needs only `[hooks.config]`. It runs in this process. */
export interface BuiltIn<Type extends HookType = HookType, Options = HookConfig> {
  summary: string;
  types: Type[];
  /** Only checks the options: `run` gets them as they were written. */
  options(zod: typeof z): ZodType<Options>;
  /** The ending of the file that it writes, if it writes one. */
  writes?: string;
  run(event: HookEvent<Type, Options>, surroundings: BuiltInContext): Promise<HookReply | undefined>;
}

export function builtIn<Type extends HookType, Options>(definition: BuiltIn<Type, Options>): BuiltIn {
  return definition as unknown as BuiltIn;
}

export function expressions(zod: typeof z): ZodType<string[]> {
  const compiles = (source: string): boolean => {
    try {
      return Boolean(new RegExp(source));
    } catch {
      return false;
    }
  };
  return zod.array(zod.string().min(1).refine(compiles, 'it is not a regular expression'));
}
