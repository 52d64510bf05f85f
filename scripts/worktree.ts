#!/usr/bin/env zx
import {
  ClawbackError,
  cleanWorktrees,
  createWorktree,
  listWorktrees,
  mergeWorktree,
  recoverWorktree,
  removeWorktree,
  worktreePath,
} from 'clawback';
import {
  command,
  describeBlockers,
  flag,
  list,
  negated,
  plural,
  printRemoved,
  printWorktrees,
  script,
  shellWord,
  value,
} from 'clawback/cli';

/** A person sees the set-up as it runs, and can answer its questions. Stdout is kept for the worktree's path. */
async function runOnTerminal(line: string, where: { cwd: string; env: NodeJS.ProcessEnv }): Promise<void> {
  const { $ } = await import('zx/core');
  const shell = { shell: '/bin/sh', prefix: '', quote: shellWord, verbose: false, nothrow: true };
  const { ok, exitCode, signal } = await $({ ...where, ...shell, stdio: [0, 2, 2] })`eval ${line}`;
  if (!ok) throw new ClawbackError('execution', `The set-up command failed (${signal ?? `exit ${exitCode}`})`);
}

const create = command({
  description:
    'Make a branch and its worktree, and print the path\nThe folder is .worktrees/BRANCH under the main checkout. BASE ' +
    'is the target of origin/HEAD, else main, else master, else the current branch.',
  arguments: '<BRANCH> [BASE]',
  options: {
    copy: list('PATTERN', 'Copy these ignored files from the main checkout, beside those in .worktreeinclude'),
    setup: negated('Do not run the worktree.setup command'),
  },
  changes: true,
  examples: ['cd "$(clawback worktree create fix/login)"', 'clawback worktree create try-it HEAD --copy .env'],
  async run({ context, args: [branch = '', base], options, terminal }) {
    const setupRunner = process.stdin.isTTY && process.stderr.isTTY && !terminal.json ? runOnTerminal : undefined;
    const made = await createWorktree(context, branch, { ...options, base, setupRunner });
    const { name, used, note } = made.base;
    const which = [used !== name && `using ${used}`, note].filter(Boolean).join(', ');
    terminal.note(
      `WORKTREE: ${made.dryRun ? 'Would create' : 'Created'} ${branch} from ${name}`,
      which && ` (${which})`,
    );
    if (made.copied.length > 0) {
      const files = made.copied.length > 5 ? plural(made.copied.length, 'ignored file') : made.copied.join(', ');
      terminal.note(`WORKTREE: ${made.dryRun ? 'Would copy' : 'Copied'} ${files}`);
    }
    if (made.setup) terminal.note(`WORKTREE: Ran ${made.setup}`);
    for (const problem of made.problems)
      terminal.showError({ ...problem, hint: 'The worktree was made. Finish setting it up there.' });
    if (made.problems.length > 0) terminal.markPartial();
    await terminal.raw(`${made.path}\n`);
    return made;
  },
});

const listAll = command({
  description: 'Show each worktree: its branch, age, dirty files, and whether it is merged or in use',
  aliases: ['ls'],
  examples: ['clawback worktree list', 'clawback worktree list --json'],
  async run({ context, terminal }) {
    const worktrees = await listWorktrees(context);
    printWorktrees(terminal, worktrees);
    return { worktrees };
  },
});

const path = command({
  description: "Print the path of a branch's worktree",
  arguments: '<BRANCH>',
  examples: ['cd "$(clawback worktree path fix/login)"', 'clawback worktree path fix/login'],
  async run({ context, args: [branch = ''], terminal }) {
    const found = await worktreePath(context, branch);
    await terminal.raw(`${found}\n`);
    return { branch, path: found };
  },
});

const branchFlags = {
  pruneBranch: flag('Also delete the branch, if it is merged'),
  forceBranch: flag('Also delete the branch, even if it is not merged'),
};

const remove = command({
  description:
    'Remove a worktree, unless work would be lost\nA snapshot is taken first, from which `worktree recover` brings it ' +
    'back. The main checkout is never removed.',
  aliases: ['rm'],
  arguments: '<BRANCH>',
  options: { ...branchFlags, force: flag('Remove it even if it is dirty, unmerged, locked or in use', 'f') },
  changes: true,
  examples: [
    'clawback worktree remove fix/login --prune-branch',
    'clawback worktree remove try-it --force --force-branch',
  ],
  async run({ context, args: [branch = ''], options, terminal }) {
    const removed = await removeWorktree(context, branch, options);
    printRemoved(terminal, removed, options.dryRun);
    return { ...removed, dryRun: options.dryRun };
  },
});

const cleanup = command({
  description:
    'Remove the worktrees that are clean and merged\nOne that is locked, in use or missing stays, under any flag.',
  aliases: ['clean'],
  options: { ...branchFlags, force: flag('Also remove those that are dirty or unmerged', 'f') },
  changes: true,
  examples: ['clawback worktree cleanup --dry-run', 'clawback worktree cleanup --prune-branch'],
  async run({ context, options, terminal }) {
    const { removed, kept } = await cleanWorktrees(context, options);
    for (const each of removed) printRemoved(terminal, each, options.dryRun);
    for (const { name, objections } of kept) {
      terminal.out(`WORKTREE: Kept ${name}: ${objections.map(({ message }) => message).join('; ')}`);
      for (const line of describeBlockers(objections).filter((each) => each.startsWith(' '))) terminal.out(line);
      if (objections.some(({ kind }) => kind === 'failed')) terminal.markPartial();
    }
    if (removed.length + kept.length === 0) terminal.out('WORKTREE: Nothing to clean up');
    return { removed, kept, dryRun: options.dryRun };
  },
});

const recover = command({
  description: 'Bring back a removed worktree, its uncommitted work and its branch',
  arguments: '<BRANCH>',
  changes: true,
  examples: ['clawback worktree recover try-it'],
  async run({ context, args: [name = ''], options, terminal }) {
    const found = await recoverWorktree(context, name, options);
    const source = found.snapshot ? `snapshot ${found.snapshot}` : "git's index";
    terminal.note(`WORKTREE: ${found.dryRun ? 'Would recover' : 'Recovered'} ${name} from ${source}`);
    if (found.note) terminal.note(`WORKTREE: ${found.note}`);
    for (const { path, reason } of found.notRestored)
      terminal.note(`WORKTREE: Not in the snapshot: ${path} (${reason})`);
    await terminal.raw(`${found.path}\n`);
    return found;
  },
});

const merge = command({
  description:
    "Validate a worktree's branch, merge it into its base, and remove both\nOn a conflict, or if commit.validate fails on " +
    'the merged files, nothing changes.',
  arguments: '<BRANCH>',
  options: {
    squash: flag('Make one commit of the whole branch'),
    message: value('TEXT', 'The message of the squashed commit, or of the merge commit', 'm'),
    base: value('BASE', 'The branch to merge into (default: the one that it was made from)'),
    keep: flag('Keep the worktree and its branch'),
  },
  changes: true,
  examples: [
    'clawback worktree merge fix/login',
    'clawback worktree merge fix/login --squash -m "fix: keep the session"',
  ],
  async run({ context, args: [name = ''], options, terminal }) {
    const merged = await mergeWorktree(context, name, options);
    const { branch, base, how, commit, validation, removed, keptBecause } = merged;
    if (validation?.command) terminal.out(`WORKTREE: Validated with ${validation.command}`);
    else if (validation) terminal.out(`WORKTREE: Not validated: commit.validate is ${validation.status}`);
    if (how === 'none') terminal.out(`WORKTREE: ${base} already has all of ${branch}`);
    else if (!commit) terminal.out(`WORKTREE: Would merge ${branch} into ${base} (${how}), with no conflict`);
    else terminal.out(`WORKTREE: Merged ${branch} into ${base} (${how}, now at ${commit.slice(0, 7)})`);
    if (removed) printRemoved(terminal, removed, false);
    if (keptBecause.length > 0) {
      terminal.out(`WORKTREE: Kept ${name}`);
      for (const line of keptBecause) terminal.out(`  ${line}`);
      terminal.note(`Hint: From outside it: clawback worktree remove ${shellWord(name)} --prune-branch`);
      terminal.markPartial();
    }
    return merged;
  },
});

export default script(import.meta.url, {
  description: 'Each agent gets a branch and a folder of its own. Nothing is removed that cannot be brought back.',
  subcommands: { create, list: listAll, path, remove, cleanup, recover, merge },
});
