import type { MessageVerdict } from '../../features/messages/index.ts';
import { plural } from '../../platform/text/format.ts';
import type { Terminal } from './terminal.ts';

/** On stderr, which git shows for a hook. `rulesName` is "the conventional style", or a config's file. */
export function printVerdict(
  terminal: Terminal,
  verdict: MessageVerdict & { commit?: string | null },
  rulesName: string,
): void {
  const { commit, valid, subject, errors, warnings, corrected } = verdict;
  const what = commit ? `The message of ${commit}` : 'The commit message';
  if (!valid) {
    terminal.note(['red', 'ERROR: '], `${what} does not follow ${rulesName}`, subject && `: ${subject}`);
    for (const { rule, message } of errors) terminal.note(`  ${message} `, ['dim', `[${rule}]`]);
  }
  for (const { rule, message } of warnings) {
    terminal.note(['yellow', 'WARNING: '], commit ? `${commit}: ` : '', `${message} `, ['dim', `[${rule}]`]);
  }
  if (corrected !== null) {
    terminal.note('Hint: This message would pass:');
    for (const line of corrected.split('\n')) terminal.note(line && `  ${line}`);
  } else if (!valid) terminal.note("Hint: Reword it, and try it with: clawback lint-message -m 'MESSAGE'");
}

export function printVerdicts(
  terminal: Terminal,
  verdicts: MessageVerdict[],
  rulesName: string,
  { total }: { total: boolean },
): void {
  for (const verdict of verdicts) printVerdict(terminal, verdict, rulesName);
  const refused = verdicts.filter(({ valid }) => !valid).length;
  if (total) terminal.out(`${plural(verdicts.length, 'message')} checked, ${refused} refused`);
}
