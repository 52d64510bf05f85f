import { mayHaveHooks } from '../../features/hooks/may-have-hooks.ts';
import { settingsDirIn } from '../../settings/places.ts';
import type { HookRun } from '../hook-run.ts';

/** Runs the hooks of the registry. Where none is set, it does not even open the project of a session that it knows. */
export async function userHooks(run: HookRun): Promise<void> {
  const { context, session } = run;
  // A project that cannot be opened must not switch off the user's own hooks.
  const project = (): ReturnType<HookRun['project']> => run.project().catch(() => undefined);
  if (!session.state.root) await project();
  const { root, store } = session.state;
  const known = { context, root, settingsDir: store && settingsDirIn(store) };
  if (!mayHaveHooks(known)) return;
  const { runUserHooks } = await import('../user-hooks/run-user-hooks.ts');
  await runUserHooks(run, (await project()) ?? { ...known, settings: await run.settings() });
}
