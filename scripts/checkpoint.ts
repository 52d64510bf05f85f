#!/usr/bin/env zx
import {
  type Checkpoint,
  type CheckpointCommit,
  ClawbackError,
  checkpoint,
  openProject,
  planCheckpoint,
  snapshotReport,
} from 'clawback';
import {
  errorAsData,
  expiryOf,
  findingsAsData,
  plural,
  printFiles,
  printLeftOut,
  reportLeftOut,
  scopeOptions,
  script,
  secondsIn,
  type Terminal,
  value,
} from 'clawback/cli';

function headline({ status, hash, subject, snapshot }: Checkpoint): string {
  if (status === 'committed') return `${hash} — ${subject}`;
  if (hash) return `No changes to commit. Current HEAD: ${hash}`;
  const why = { unchanged: 'No changes to commit', no_repository: 'No git repository', failed: 'No commit was made' };
  return `${why[status]}. Saved ${plural(snapshot.files, 'file')} in snapshot ${snapshot.id}`;
}

function printPlan(terminal: Terminal, { status, subject, files, error }: CheckpointCommit): void {
  const then = {
    committed: `then commit ${plural(files.length, 'change')} — ${subject}`,
    unchanged: 'and there are no changes to commit',
    no_repository: 'and there is no git repository to commit to',
    failed: `but could not commit: ${error?.message}`,
  };
  terminal.out(`DRY-RUN: Would take a snapshot, ${then[status]}`);
  printFiles(terminal, files);
}

function asData({ status, hash, subject, files, leftOut, error }: CheckpointCommit): object {
  return {
    status,
    hash: hash ?? null,
    subject: status === 'committed' ? subject : null,
    files,
    leftOut: findingsAsData(leftOut),
    error: errorAsData(error),
  };
}

export default script(import.meta.url, {
  arguments: '[REASON]',
  description:
    'Secrets, logs, caches, dependencies and large binaries stay out of the commit, and are named. The last line is ' +
    "what `rollback` takes: the commit's hash, or the snapshot's id where there is no commit, or where the hash names an earlier checkpoint. If a commit cannot be " +
    'made, the snapshot still stands, and the exit status is 3. `checkpoint list` lists the checkpoints, and ' +
    '`checkpoint restore ID` returns to one. Neither commits. With --scope, only the changes in it are committed.',
  changes: true,
  options: {
    ...scopeOptions,
    wait: value('SECONDS', 'How long to wait for each owner of the commit lock (default: 60)'),
  },
  examples: ['clawback checkpoint "before the update"', 'clawback checkpoint --dry-run'],
  async run({ context, args: [reason], options: { scope, expiry, wait, dryRun }, terminal }) {
    // `clawback` reads these two words as commands. Run by itself, this script must not take one for a reason.
    if ((reason === 'list' || reason === 'restore') && !process.argv.includes('--')) {
      throw new ClawbackError('usage', `"${reason}" is a command, not a reason`, {
        hint: `clawback checkpoint ${reason}`,
      });
    }
    const waitSeconds = secondsIn('--wait', wait);
    const expires = expiryOf(expiry);
    const project = await openProject(context);
    if (dryRun) {
      const plan = await planCheckpoint(project, { reason, scope });
      printLeftOut(terminal, plan.leftOut);
      printPlan(terminal, plan);
      return { checkpointCreated: false, commit: asData(plan), dryRun };
    }
    const made = await checkpoint(project, { reason, scope, expires, waitSeconds });
    const { id, snapshot, status, missed, notCaptured, error } = made;
    for (const line of made.hookOutput) terminal.note(line);
    reportLeftOut(terminal, notCaptured, missed);
    printLeftOut(terminal, made.leftOut);
    if (error) terminal.showError(error);
    if (error || snapshot.unreadable || made.leftOut.some(({ rule }) => rule === 'unreadable')) terminal.markPartial();
    if (snapshot.runtimeState?.complete === false) terminal.markPartial();
    terminal.out(`CHECKPOINT: ${headline(made)}`);
    terminal.out(id);
    const taken = { record: snapshot, hasGit: status !== 'no_repository', missed, leftOut: notCaptured };
    return { ...snapshotReport(project, taken), id, commit: asData(made), dryRun };
  },
});
