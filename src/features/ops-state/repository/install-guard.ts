import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../../context/context.ts';
import { userGit } from '../../../git/run-git.ts';
import { makePrivateFolder, writeAtomically } from '../../../platform/disk/durable.ts';
import { lstatIfPresent, readIfPresent } from '../../../platform/disk/read.ts';
import { uniqueName } from '../../../platform/disk/temporary.ts';
import { packageRoot } from '../../../platform/package-root.ts';
import { installRuntime } from '../../../platform/runtime/install-runtime.ts';
import { shellWord } from '../../../platform/text/format.ts';

const HOOKS = ['pre-commit', 'pre-merge-commit', 'pre-applypatch', 'pre-push'];
const DEFAULT_FOLDER = '.git/hooks';
const SIGNATURE = "clawback's ops-state guard";
const BOILERPLATE = /^\s*(#.*|set -.*|\w+=.*|.*pre-commit-guard.*)?\s*$/;

/** The shell scripts' hook calls a script by its path, and would fail for good once that has moved. */
const onlyCallsOlderGuard = (text: string): boolean =>
  text.includes('pre-commit-guard') && text.split('\n').every((line) => BOILERPLATE.test(line));

function makeWay(dir: string, hook: string, { warn }: Context): void {
  if (!lstatIfPresent(hook)) return;
  const text = readIfPresent(hook)?.toString() ?? '';
  if (text.includes(SIGNATURE)) return;
  const backUp = (file: string): void => {
    const aside = path.join(dir, 'backups', `${path.basename(file)}.${uniqueName()}`);
    makePrivateFolder(path.dirname(aside));
    fs.renameSync(file, aside);
    warn(`The hook ${file} no longer runs. It is now ${aside}.`);
  };
  const isLinkToOlderGuard = path.basename(fs.existsSync(hook) ? fs.realpathSync(hook) : '') === 'pre-commit-guard.sh';
  const chained = `${hook}.before-clawback`;
  if (onlyCallsOlderGuard(text) || isLinkToOlderGuard) backUp(hook);
  else {
    if (lstatIfPresent(chained)) backUp(chained);
    fs.renameSync(hook, chained);
  }
}

/** Installs the hooks, which run clawback's own copy in `CLAWBACK_HOME`. Returns the path of the pre-commit hook. */
export async function installOpsStateGuard(context: Context, dir: string, { dryRun = false } = {}): Promise<string> {
  const git = userGit(dir, context.env);
  const own = await git.query(['config', '--local', '--type=path', 'core.hooksPath']);
  const folder = path.resolve(dir, own || DEFAULT_FOLDER);
  if (dryRun) return path.join(folder, 'pre-commit');
  const launcher = await installRuntime(context);
  const text = fs
    .readFileSync(path.join(packageRoot(), 'hooks/ops-state-hook.sh'), 'utf8')
    .replace("'@LAUNCHER@'", () => shellWord(launcher));
  fs.mkdirSync(folder, { recursive: true });
  for (const name of HOOKS) {
    makeWay(dir, path.join(folder, name), context);
    await writeAtomically(path.join(folder, name), text, { mode: 0o755 });
  }
  // A hooks folder that the user shares between repositories would hide the guard, and must not receive it.
  if (!own && (await git.query(['config', 'core.hooksPath'])) !== undefined) {
    await git.run(['config', '--local', 'core.hooksPath', DEFAULT_FOLDER]);
  }
  return path.join(folder, 'pre-commit');
}
