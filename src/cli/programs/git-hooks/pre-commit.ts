import { hookRepository } from '../../../features/guard/hook-repository.ts';
import { inspectStaged } from '../../../features/guard/inspect-staged.ts';
import { runHook } from './run-hook.ts';

void runHook((context) => inspectStaged(hookRepository(context), context));
