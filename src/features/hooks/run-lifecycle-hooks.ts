import type { LifecycleEvent } from '../../context/context.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { redactorOf } from '../../store/project-secrets.ts';
import type { ExtensionScope } from '../extensions/scope.ts';
import type { HookOptions } from './chain.ts';
import { runHooks } from './run-hooks.ts';
import { describeStop } from './stopped-error.ts';

/** Throws only if a hook stops a restore that has not begun. */
export async function runLifecycleHooks(
  scope: ExtensionScope,
  event: LifecycleEvent,
  options: HookOptions,
): Promise<void> {
  const { type, command, reason, snapshot, paths } = event;
  const { warn } = scope.context;
  const outcome = await runHooks(
    scope,
    type,
    { command, reason: redactorOf(scope.context, scope.root).label(reason), snapshot, paths },
    options,
  ).catch((error) => warn(`The ${type} hooks could not be read: ${errorMessage(error)}`));
  if (!outcome?.stopped) return;
  const { hook, reason: why } = outcome.stopped;
  if (type === 'before_restore') {
    throw new ClawbackError('refused', describeStop(outcome.stopped, `the ${command}`), {
      hint: `To go ahead without it: clawback hooks disable ${hook}`,
    });
  }
  warn(`The hook ${hook} objected, but ${type} cannot be stopped: ${why}`);
}
