import type { Hook, HookChange } from './hook.ts';
import type { ParsedHooks } from './parse-hooks.ts';

export interface LayeredHooks {
  /** The last of each name, in the order in which they run. */
  hooks: Hook[];
  warnings: string[];
  /** The changes that found no hook. Each may be meant for one that another program registers. */
  unused: HookChange[];
}

function changed(hook: Hook, { file, origin, enabled, config, ...change }: HookChange): Hook {
  return {
    ...hook,
    priority: change.priority ?? hook.priority,
    timeout: change.timeout ?? hook.timeout,
    failClosed: change.failClosed ?? hook.failClosed,
    tools: change.tools ?? hook.tools,
    config: { ...hook.config, ...config },
    ...(enabled !== undefined && { enabled, switchedIn: { file, origin } }),
  };
}

/** Lays each file's hooks, and then its changes, over those before it. */
export function layerHooks(weakestFirst: Pick<ParsedHooks, 'hooks' | 'changes'>[]): LayeredHooks {
  const byName = new Map<string, Hook>();
  const warnings: string[] = [];
  const unused: HookChange[] = [];
  for (const { hooks, changes = [] } of weakestFirst) {
    for (const hook of hooks) byName.set(hook.name, hook);
    for (const change of changes) {
      const { name, file, config, brokenDenial } = change;
      const hook = byName.get(name);
      // A built-in's options are checked only together.
      const isRefused = hook && config && !hook.script && !hook.run;
      if (isRefused)
        warnings.push(`${file}: the config of ${name} needs "use" and all its options, and is passed over.`);
      if (hook) byName.set(name, changed(hook, isRefused ? { ...change, config: undefined } : change));
      else if (!brokenDenial) unused.push(change);
      else {
        byName.set(name, brokenDenial);
        warnings.push(`${file}: the config of ${name} lacks use = "${brokenDenial.config.use}".`);
      }
    }
  }
  return { hooks: [...byName.values()].sort((a, b) => b.priority - a.priority), warnings, unused };
}
