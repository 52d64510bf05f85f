import type { HookRun } from '../hook-run.ts';

const COMMITS_OR_PUSHES = /\bgit\b.*\b(?:commit|push)\b/s;

/** Before the agent commits or pushes, and before the person takes over, makes sure that git still runs the guard. */
export async function keepGitHooks(run: HookRun): Promise<void> {
  const { event, context } = run;
  if ('call' in event ? !COMMITS_OR_PUSHES.test(event.call.command ?? '') : event.subagent) return;
  const { repositoryAround } = await import('../../features/repository/repository.ts');
  const repository = repositoryAround(context.cwd, context.env);
  if (!repository) return;
  const { reviveHooks } = await import('../../features/setup/revive-hooks.ts');
  await run.within('Mending the git hooks', () => reviveHooks(repository, context), 0.2);
}
