import { hookRepository, inspectStaged } from '../../../features/guard/index.ts';
import { runHook } from './run-hook.ts';

void runHook((context) => inspectStaged(hookRepository(context), context));
