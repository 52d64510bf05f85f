import type { Hook } from '../hook.ts';
import type { BuiltIn } from './built-in.ts';
import { denyCommands } from './deny-commands.ts';
import { denyPaths } from './deny-paths.ts';
import { exportMetrics } from './export-metrics.ts';
import { logRequests } from './log-requests.ts';
import { retryErrors } from './retry-errors.ts';
import { trackTokens } from './track-tokens.ts';

/** By the word in `use`. */
export const BUILT_INS = new Map<string, BuiltIn>([
  ['deny_paths', denyPaths],
  ['deny_commands', denyCommands],
  ['log_requests', logRequests],
  ['track_tokens', trackTokens],
  ['retry_errors', retryErrors],
  ['export_metrics', exportMetrics],
]);

export function builtInOf({ config: { use } }: Hook): BuiltIn {
  const builtIn = BUILT_INS.get(String(use));
  if (!builtIn) throw new Error(`this version of clawback has no built-in ${use}`);
  return builtIn;
}
