import { setTimeout as sleep } from 'node:timers/promises';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { ExtensionScope } from '../extensions/scope.ts';
import type { HookOptions } from './chain.ts';
import type { ErrorData } from './events.ts';
import { MAX_RETRIES } from './hook.ts';
import { runHooks } from './run-hooks.ts';

export interface ErrorVerdict {
  message: string;
  retry?: { hook: string; delayMs: number };
}

/** Passes one failure through the four error types. A stop ends its handling, with the reason as its text. */
export async function runErrorHooks(
  scope: ExtensionScope,
  error: ErrorData,
  options: HookOptions = {},
): Promise<ErrorVerdict> {
  let data = error;
  let retry: ErrorVerdict['retry'];
  for (const type of ['error_interception', 'error_transformation', 'error_recovery'] as const) {
    const outcome = await runHooks(scope, type, data, options);
    const { stopped, faults } = outcome;
    data = outcome.data;
    if (!stopped) {
      retry = data.attempt <= MAX_RETRIES ? outcome.retry : undefined;
      continue;
    }
    // A hook's own failure must not hide the one that it was asked about.
    if (!faults.some(({ hook }) => hook === stopped.hook)) data = { ...data, message: stopped.reason };
    break;
  }
  await runHooks(scope, 'error_logging', data, options);
  return { message: data.message, retry };
}

/** Does the work, gives each failure to the error hooks, and does it again as long as they ask for that. */
export async function withErrorHooks<Result>(
  scope: ExtensionScope,
  what: Pick<ErrorData, 'during' | 'name'>,
  work: () => Promise<Result>,
  options: HookOptions = {},
): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (thrown) {
      const { kind, message, hint, details } = explain(thrown);
      const verdict = await runErrorHooks(scope, { ...what, message, kind, attempt }, options);
      if (!verdict.retry) {
        throw verdict.message === message
          ? thrown
          : new ClawbackError(kind, verdict.message, { hint, details, cause: thrown });
      }
      scope.context.warn(
        `Attempt ${attempt} failed, and the hook ${verdict.retry.hook} asked for another: ${verdict.message}`,
      );
      await sleep(verdict.retry.delayMs);
    }
  }
}
