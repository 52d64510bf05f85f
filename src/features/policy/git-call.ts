import type { Call } from './shell/call.ts';
import { Options } from './shell/options.ts';
import { folderFrom } from './shell/scope.ts';
import type { Word } from './shell/word.ts';

export interface GitCall {
  subcommand: Word;
  args: Word[];
  /** The folder that it works in, after `-C` and `--work-tree`. */
  folder: Word;
  gitDir?: Word;
  /** What `-c` sets. */
  config: Word[];
}

export function gitCall({ name, args, cwd, env }: Call): GitCall | undefined {
  if (name !== 'git') return undefined;
  const options = new Options(args, '-C -c --git-dir --work-tree --namespace --config-env', { leading: true });
  const [subcommand = '', ...rest] = options.operands;
  const start = options.values('-C').reduce(folderFrom, cwd);
  const gitDir = options.value('--git-dir') ?? env.GIT_DIR;
  return {
    subcommand,
    args: rest,
    folder: folderFrom(start, options.value('--work-tree') ?? env.GIT_WORK_TREE ?? '.'),
    gitDir: gitDir && folderFrom(start, gitDir),
    config: options.values('-c --config-env'),
  };
}
