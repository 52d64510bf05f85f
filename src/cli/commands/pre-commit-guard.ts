import { hookRepository, inspectStaged } from '../../features/guard/index.ts';
import { isOpsState } from '../../features/ops-state/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { command, flag, value } from '../command.ts';
import { findingsAsData, printBlocks } from '../terminal/findings.ts';

const misuse = (message: string): ClawbackError =>
  new ClawbackError('usage', message, { hint: 'clawback pre-commit-guard --help' });

export default command({
  arguments: '[DIR]',
  description:
    'Reads what is staged, never the working files. It blocks secrets in added lines, secret files, logs, caches, ' +
    'dependencies, databases, large binaries, conflict markers, and a commit that deletes most tracked files while ' +
    'they are still on disk. Each finding is a BLOCK line, and the exit status is 1.',
  options: {
    repo: value('DIR', 'Check this repository'),
    all: flag('Check every tracked file as if it were new, as CI would'),
    install: flag("Install the guard alone as the pre-commit hook of DIR, beside the repository's own hooks"),
    dryRun: flag('With --install, show where the hook would go, and change nothing', 'n'),
  },
  examples: ['clawback pre-commit-guard', 'clawback pre-commit-guard --all', 'clawback pre-commit-guard --install'],
  async run({ context, args: [folder], options, terminal }) {
    if (folder !== undefined && !options.install) throw misuse('DIR goes with --install; to check one, use --repo DIR');
    if (folder !== undefined && options.repo !== undefined) throw misuse('Give only one of DIR and --repo');
    if (options.install && options.all) throw misuse('--all does not go with --install');
    const repository = hookRepository(context, folder ?? options.repo);
    if (options.install) {
      const { guardFile, installHooks } = await import('../../features/setup/install-hooks.ts');
      const { installOpsStateGuard } = await import('../../features/ops-state/repository/install-guard.ts');
      const { dryRun } = options;
      if (!dryRun && isOpsState(repository.root)) await installOpsStateGuard(context, repository.root);
      else if (!dryRun) await installHooks(repository, context, { hooks: ['pre-commit'] });
      const hook = await guardFile(repository);
      terminal.out(`${dryRun ? 'DRY-RUN: Would install' : 'HOOK: Installed'} pre-commit guard at ${hook}`);
      return { installed: !dryRun, hook, dryRun };
    }
    const findings = await inspectStaged(repository, context, { all: options.all });
    printBlocks(terminal, findings);
    return { ok: findings.length === 0, findings: findingsAsData(findings) };
  },
});
