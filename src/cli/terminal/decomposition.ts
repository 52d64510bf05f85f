import type { Analysis, Decomposition, PlannedCommit } from '../../features/decompose/index.ts';
import { plural } from '../../platform/text/format.ts';
import { printTable } from './table.ts';
import type { Terminal } from './terminal.ts';

const FILES_SHOWN = 3;

function someOf(files: string[]): string {
  const more = files.length > FILES_SHOWN ? ` and ${files.length - FILES_SHOWN} more` : '';
  return files.slice(0, FILES_SHOWN).join(', ') + more;
}

export function printAnalysis(terminal: Terminal, { branch, base, groups, hunks }: Analysis): void {
  const files = plural(new Set(hunks.map(({ path }) => path)).size, 'file');
  terminal.out(`DECOMPOSE: ${branch} has ${plural(hunks.length, 'hunk')} in ${files} since ${base}`);
  for (const { number, kind, reason } of groups) {
    terminal.out();
    terminal.out(['bold', `${number}. ${kind}`], ['dim', ` (${reason})`]);
    for (const { id, summary, patch = [] } of hunks.filter(({ group }) => group === number)) {
      terminal.out('  ', ['cyan', id], `  ${summary}`);
      for (const line of patch) terminal.out('      ', [line.startsWith('+') ? 'green' : 'red', line]);
    }
  }
  terminal.out();
  const rows = groups.map(({ number, kind, subject, files, dependsOn }) => [
    String(number),
    kind,
    subject.replace(/^\w+: /, ''),
    someOf(files),
    dependsOn.join(', ') || '-',
  ]);
  printTable(terminal, rows, ['#', 'KIND', 'CHANGE', 'FILES', 'DEPENDS ON']);
  terminal.out();
  terminal.out('The grouping is a guess, from names, paths and the original commits. The hunks are exact.');
}

export function printCommits(terminal: Terminal, commits: PlannedCommit[]): void {
  const rows = commits.map(({ subject, files = [], hunks = [], build = true }, index) => [
    String(index + 1),
    subject,
    build ? 'yes' : 'no',
    [someOf(files), hunks.length > 0 && plural(hunks.length, 'hunk')].filter(Boolean).join(' + '),
  ]);
  printTable(terminal, rows, ['#', 'SUBJECT', 'BUILD', 'HOLDS']);
}

export function printDecomposition(
  terminal: Terminal,
  { branch, decomposed, tree, commits, swap }: Decomposition,
): void {
  terminal.out(`DECOMPOSE: Made ${decomposed}, with ${plural(commits.length, 'commit')}`);
  printTable(
    terminal,
    commits.map(({ hash, subject, files, built }) => [
      `  ${hash}`,
      subject,
      plural(files, 'file'),
      built ? 'built' : 'not built',
    ]),
  );
  terminal.out(`DECOMPOSE: Its final tree is identical to that of ${branch} (${tree.slice(0, 12)})`);
  terminal.out('Nothing was pushed. To swap the branches:');
  for (const [index, line] of swap.entries()) terminal.out(`  ${line}${index < swap.length - 1 ? ' &&' : ''}`);
}
