import { hookRepository, inspectPush } from '../../../features/guard/index.ts';
import { runHook } from './run-hook.ts';

void runHook(async (context, [remote = '']) => {
  const refs = Buffer.concat(await process.stdin.toArray()).toString();
  return inspectPush(hookRepository(context), context, { remote, refs });
});
