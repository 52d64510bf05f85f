import { AsyncLocalStorage } from 'node:async_hooks';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { withinTime } from '../../platform/runtime/within-time.ts';
import { redactorOf } from '../../store/project-secrets.ts';
import { isOfProject } from '../extensions/layered-files.ts';
import type { ExtensionScope } from '../extensions/scope.ts';
import { builtInOf } from './built-ins/index.ts';
import type { ChainOptions, HookOptions, HookOutcome } from './chain.ts';
import type { HookData, HookEvent, HookType, ToolCallData } from './events.ts';
import { type Hook, isBuiltInDenial } from './hook.ts';
import { loadRegistry, type Registry } from './load-registry.ts';
import { readReply } from './read-reply.ts';

/** The hooks that led to this call. One that uses clawback must not set itself off again. */
const callers = new AsyncLocalStorage<string[]>();
const runningHooks = ({ context }: ExtensionScope): string[] =>
  callers.getStore() ?? context.env.CLAWBACK_HOOK?.split(',') ?? [];

export function appliesTo({ tools }: Hook, data: object): boolean {
  if (!tools) return true;
  const { tool, kind, name, command } = data as Record<string, string | undefined>;
  // A custom command with shell parts is a shell call too.
  const names = tool === undefined ? [name] : [tool, kind, command && 'shell'];
  return tools.some((wanted) => names.some((each) => each?.toLowerCase() === wanted.toLowerCase()));
}

const inTime = (work: () => unknown, seconds: number): Promise<unknown> =>
  withinTime({ seconds, name: 'it' }, async () => work());

async function ask(
  scope: ExtensionScope,
  registry: Registry,
  hook: Hook,
  event: HookEvent,
  deadline: number,
): Promise<unknown> {
  const { run, script } = hook;
  if (hook.isBroken) throw new Error(`it has a mistake in ${hook.file}, which \`clawback hooks validate\` shows`);
  if (!run && !script) return inTime(() => builtInOf(hook).run(event, { scope, hook }), hook.timeout);
  const seconds = Math.min(hook.timeout, Math.round((deadline - Date.now()) / 100) / 10);
  if (seconds <= 0) throw new Error("no time was left for it within the agent host's limit");
  const running = [...runningHooks(scope), hook.name];
  if (!script) return inTime(() => callers.run(running, () => run?.(event)), seconds);
  const { runScript } = await import('./scripts/run-script.ts');
  const copies = isOfProject(hook.origin) ? registry.copies : undefined;
  return runScript(scope, { script, copies, event, seconds, running });
}

/** Runs exactly these hooks, in order. */
export async function runChain<Type extends HookType>(
  scope: ExtensionScope,
  registry: Registry,
  hooks: Hook[],
  data: HookData[Type],
  { source = 'clawback', session, deadline = Infinity, settle }: ChainOptions<Type>,
): Promise<HookOutcome<Type>> {
  const outcome: HookOutcome<Type> = { data, changedBy: [], faults: [] };
  for (const hook of hooks) {
    const { name, type, config } = hook;
    if (!appliesTo(hook, outcome.data)) continue;
    try {
      // A copy, so that a hook that fails halfway has changed nothing.
      const event = structuredClone({
        type,
        hook: name,
        source,
        session,
        project: scope.root,
        config,
        data: outcome.data,
      });
      const answer = await ask(scope, registry, hook, event as HookEvent, deadline);
      const { stop, changes, retryAfterMs } = readReply(type, outcome.data, answer);
      if (stop !== undefined)
        return { ...outcome, stopped: { hook: name, reason: redactorOf(scope.context, scope.root).label(stop) } };
      if (retryAfterMs !== undefined) outcome.retry ??= { hook: name, delayMs: retryAfterMs };
      if (!changes) continue;
      const changed = { ...outcome.data, ...changes };
      outcome.data = settle ? settle(changed, outcome.data) : changed;
      outcome.changedBy.push(name);
    } catch (error) {
      const problem = redactorOf(scope.context, scope.root).label(errorMessage(error));
      outcome.faults.push({ hook: name, problem });
      scope.context.warn(`The hook ${name} failed${hook.failClosed ? '' : ', and was skipped'}: ${problem}`);
      if (hook.failClosed)
        return { ...outcome, stopped: { hook: name, reason: `It is set to fail closed, and it failed: ${problem}` } };
    }
  }
  return outcome;
}

export async function runRegistered<Type extends HookType>(
  scope: ExtensionScope,
  type: Type,
  data: HookData[Type],
  options: ChainOptions<Type>,
): Promise<HookOutcome<Type>> {
  const registry = await loadRegistry(scope);
  for (const warning of registry.warnings) scope.context.warn(warning);
  const running = runningHooks(scope);
  const hooks = registry.hooks.filter((hook) => hook.type === type && hook.enabled && !running.includes(hook.name));
  return runChain(scope, registry, hooks, data, options);
}

/** Whatever their priority, the built-in denials judge the call that will really be made. */
export async function recheckDenials(
  scope: ExtensionScope,
  call: ToolCallData,
  options: HookOptions,
): Promise<HookOutcome['stopped']> {
  const registry = await loadRegistry(scope);
  const denials = registry.hooks.filter((hook) => hook.enabled && isBuiltInDenial(hook));
  return (await runChain<'before_tool'>(scope, registry, denials, call, options)).stopped;
}
