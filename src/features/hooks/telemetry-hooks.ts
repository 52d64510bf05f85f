import type { ExtensionScope } from '../extensions/scope.ts';
import type { HookOptions } from './chain.ts';
import type { HookType, TelemetryData } from './events.ts';
import { runHooks } from './run-hooks.ts';

const LATER = ['custom_logging', 'metrics_aggregation', 'performance_monitoring'] as const;

export const TELEMETRY_TYPES: HookType[] = ['telemetry_collection', ...LATER];

/** Tells the four telemetry types that a model call, a tool call or a turn has ended. */
export async function runTelemetryHooks(
  scope: ExtensionScope,
  facts: TelemetryData,
  options: HookOptions = {},
): Promise<void> {
  const { data, stopped } = await runHooks(scope, 'telemetry_collection', facts, options);
  if (stopped) return;
  for (const type of LATER) {
    await runHooks(scope, type, data, options);
  }
}
