import type { ExtensionScope } from '../extensions/scope.ts';
import type { ChainOptions, HookOutcome } from './chain.ts';
import type { HookData, HookType } from './events.ts';
import { mayHaveHooks } from './may-have-hooks.ts';

/**
 * Runs the hooks of one type, the highest priority first. A hook's fault never makes it throw.
 * `withErrorHooks` and `runTelemetryHooks` run the four error types and the four telemetry types in their order.
 */
export async function runHooks<Type extends HookType>(
  scope: ExtensionScope,
  type: Type,
  data: HookData[Type],
  options: ChainOptions<Type> = {},
): Promise<HookOutcome<Type>> {
  if (!mayHaveHooks(scope)) return { data, changedBy: [], faults: [] };
  const { runRegistered } = await import('./run-chain.ts');
  return runRegistered(scope, type, data, options);
}
