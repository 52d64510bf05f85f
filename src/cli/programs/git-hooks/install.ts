// What the hooks ask for themselves: `install` in a clone where husky runs the checks, and `repair` when another tool has replaced one.
import { createContext } from '../../../context/context.ts';
import { hookRepository } from '../../../features/guard/index.ts';
import { installHooks, repairHooks } from '../../../features/setup/index.ts';
import { explain } from '../../../platform/errors/system-error.ts';
import { terminal } from './run-hook.ts';

async function main(): Promise<void> {
  const context = createContext({ warn: (message) => terminal().warn(message) });
  await (process.argv[2] === 'install' ? installHooks : repairHooks)(hookRepository(context), context);
}

main().catch((error) => {
  terminal().warn(`clawback's git hooks could not be put in place: ${explain(error).message}. Run "clawback setup".`);
});
