import { hookRepository } from '../../../features/guard/hook-repository.ts';
import { inspectPush } from '../../../features/guard/inspect-push.ts';
import { runHook } from './run-hook.ts';

void runHook(async (context, [remote = '']) => {
  const refs = Buffer.concat(await process.stdin.toArray()).toString();
  return inspectPush(hookRepository(context), context, { remote, refs });
});
