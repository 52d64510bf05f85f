import type { ExtensionScope } from '../extensions/scope.ts';
import type { ChainOptions, HookOutcome } from './chain.ts';
import type { ToolCallData } from './events.ts';
import { runHooks } from './run-hooks.ts';

/** Runs `tool_selection`, then `before_tool`. A change to `args` goes over the arguments that were there. */
export async function runBeforeToolHooks(
  scope: ExtensionScope,
  call: ToolCallData,
  { settle, ...options }: ChainOptions<'before_tool'>,
): Promise<HookOutcome<'before_tool'>> {
  const selection = await runHooks(scope, 'tool_selection', call, options);
  if (selection.stopped) return { ...selection };
  const merge = (changed: ToolCallData, before: ToolCallData): ToolCallData => {
    const merged = { ...changed, args: { ...before.args, ...changed.args } };
    return settle ? settle(merged, before) : merged;
  };
  const outcome = await runHooks(scope, 'before_tool', call, { ...options, settle: merge });
  if (outcome.stopped || outcome.changedBy.length === 0) return outcome;
  const { recheckDenials } = await import('./run-chain.ts');
  return { ...outcome, stopped: await recheckDenials(scope, outcome.data, options) };
}
