import type { Context } from '../../context/context.ts';
import { launcherPath } from '../../platform/runtime/install-runtime.ts';
import { runProgram } from '../../platform/runtime/run-program.ts';
import { repositoryAt } from '../repository/repository.ts';
import { inspectHooks } from '../setup/hooks-folder.ts';
import { installHooks } from '../setup/install-hooks.ts';
import type { Check } from './finding.ts';

/** Whether the copy of clawback that hooks run really starts. */
export function copyStarts(context: Context): Promise<boolean> {
  const started = runProgram(launcherPath(context), ['--version'], {
    cwd: '/',
    env: context.env,
    seconds: 30,
  });
  return started.then(
    ({ code }) => code === 0,
    () => false,
  );
}

export const gitHooks: Check = async ({ context, project }) => {
  const repository = project && repositoryAt(project.root, context.env);
  if (!repository) return [];
  const fix = 'clawback setup';
  const { installed, stopped } = await inspectHooks(repository);
  if (installed.length === 0) return [{ status: 'note', message: 'Not installed, so commits are not checked', fix }];
  const repair = (): Promise<void> => installHooks(repository, context, { hooks: installed });
  if (stopped.length > 0)
    return [{ status: 'fault', message: `Git no longer runs ${stopped.join(', ')}`, fix, repair }];
  if (!(await copyStarts(context))) {
    return [{ status: 'fault', message: "They check nothing: clawback's copy does not start", fix, repair }];
  }
  if (context.env.HUSKY === '0') {
    return [{ status: 'warning', message: 'HUSKY=0 in this environment switches them off', fix: 'unset HUSKY' }];
  }
  return [{ status: 'ok', message: installed.join(', ') }];
};
