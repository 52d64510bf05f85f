import type { HookConfig, HookEvent, HookReply, HookType } from './events.ts';

// biome-ignore lint/suspicious/noConfusingVoidType: with `undefined`, an async hook would have to return something.
type HookAnswer<Type extends HookType> = HookReply<Type> | void;

export interface HookDefinition<Type extends HookType = HookType, Config = HookConfig> {
  /** Gives `run` its types. A script that leaves it out can serve hooks of several types. */
  type?: Type;
  run(event: HookEvent<Type, Config>): HookAnswer<NoInfer<Type>> | Promise<HookAnswer<NoInfer<Type>>>;
}

/** Types a hook: the default export of a hook's script. */
export function defineHook<Type extends HookType = HookType, Config = HookConfig>(
  definition: HookDefinition<Type, Config>,
): HookDefinition<Type, Config> {
  return definition;
}
