import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../../context/context.ts';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { type Repository, repositoryAt } from '../../repository/repository.ts';
import { layoutOf } from '../../setup/hooks-folder.ts';
import { guardFile, installHooks } from '../../setup/install-hooks.ts';
import { scriptAt } from '../../setup/stub.ts';

const HOOKS = ['pre-commit', 'pre-merge-commit', 'pre-applypatch', 'pre-push'];

/** Version 1 wrote the guard itself under each hook's name, and kept the user's hook beside it. */
async function removeVersion1(repository: Repository): Promise<void> {
  const { own } = await layoutOf(repository);
  for (const hook of HOOKS.map((name) => path.join(own, name))) {
    if (!scriptAt(hook).includes("\n# clawback's ops-state guard")) continue;
    if (lstatIfPresent(`${hook}.before-clawback`)) fs.renameSync(`${hook}.before-clawback`, hook);
    else fs.rmSync(hook);
  }
}

/** Installs the hooks, which run clawback's own copy in `CLAWBACK_HOME`. Returns the path of the pre-commit hook. */
export async function installOpsStateGuard(context: Context, dir: string): Promise<string> {
  const repository = repositoryAt(dir, context.env);
  if (!repository)
    throw new ClawbackError('not_found', `${dir} is no git repository`, { hint: 'clawback init-ops-state' });
  await removeVersion1(repository);
  await installHooks(repository, context, { hooks: HOOKS, script: 'hooks/ops-state-hook.sh' });
  return guardFile(repository);
}
