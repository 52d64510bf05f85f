import type { CommitResult } from '../../features/commit/index.ts';
import { subjectOf } from '../../features/messages/index.ts';
import type { CommittedFile } from '../../features/repository/index.ts';
import { plural, shellWord } from '../../platform/text/format.ts';
import { printLeftOut } from './findings.ts';
import type { Terminal } from './terminal.ts';

const SHOWN = 50;

export const fileLine = ({ status, path, from }: CommittedFile): string =>
  `${status.padEnd(8)} ${from === undefined ? '' : `${from} → `}${path}`;

export function printFiles(terminal: Terminal, files: CommittedFile[]): void {
  for (const file of files.slice(0, SHOWN)) terminal.out(`  ${fileLine(file)}`);
  if (files.length > SHOWN) terminal.out(`  and ${files.length - SHOWN} more`);
}

function validationLine({ validation: { status, command, offered } }: CommitResult): string {
  const names = offered.map((check) => `\`${check.command}\` (${check.source})`).join(', ');
  return {
    planned: `would run ${command}`,
    passed: `passed (${command})`,
    untrusted: "skipped, since the project's commit.validate waits for `clawback trust`",
    unset: `skipped, since commit.validate is not set${names && `. The project names ${names}`}`,
  }[status];
}

function pushLine({ push }: CommitResult): string {
  if (!push) return 'not requested';
  const place = `${push.remote}/${push.branch}`;
  return {
    planned: `would push to ${place}`,
    pushed: `pushed to ${place}`,
    remote_moved: `not pushed, since ${place} has moved`,
    blocked: `not pushed to ${place}, since the guard objects to a commit`,
    failed: `failed, to ${place}`,
  }[push.status];
}

export function printCommit(terminal: Terminal, result: CommitResult): void {
  const { dryRun, hash, branch, message, files, leftOut, push, validation } = result;
  for (const line of result.hookOutput) terminal.note(line);
  printLeftOut(terminal, leftOut);
  const [check] = validation.offered;
  if (check && validation.status === 'unset') {
    terminal.note(`Hint: To validate each commit: clawback config set commit.validate ${shellWord(check.command)}`);
  }
  if (push?.hint)
    terminal.showError({ details: push.details, hint: push.hint, message: `${hash} is committed, but not pushed` });
  if (push?.hint || leftOut.some(({ rule }) => rule === 'unreadable')) terminal.markPartial();

  const subject = message === null ? '' : ` — ${subjectOf(message)}`;
  terminal.out(dryRun ? 'DRY-RUN: Would commit' : `COMMIT: ${hash}`, subject);
  const asks = dryRun && result.onDefaultBranch ? ' (the default branch, so it asks first)' : '';
  terminal.out(`Branch: ${branch ?? 'none, HEAD is detached'}${asks}`);
  terminal.out(`Validation: ${validationLine(result)}`);
  terminal.out(`Files: ${plural(files.length, 'change')}`);
  printFiles(terminal, files);
  terminal.out(`Push: ${pushLine(result)}`);
  if (hash) terminal.out(hash);
}
