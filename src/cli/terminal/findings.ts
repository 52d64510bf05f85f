import type { Finding } from '../../features/guard/index.ts';
import { plural, shellWord } from '../../platform/text/format.ts';
import type { Terminal, TextSpan } from './terminal.ts';

const SHOWN = 50;

function describe({ rule, path, line, commit, message }: Finding): TextSpan[] {
  const place = [commit && `commit ${commit}`, path && (line ? `${path}:${line}` : path)].filter(Boolean).join(', ');
  return [place && `${place}: `, `${message} `, ['dim', `[${rule}]`]];
}

/** A `BLOCK:` line for each finding, with the way out under it. Any finding makes the exit status 1. */
export function printBlocks(terminal: Terminal, findings: Finding[]): void {
  for (const finding of findings.slice(0, SHOWN)) {
    terminal.note(['red', 'BLOCK: '], ...describe(finding));
    terminal.note(`  ${finding.advice}.`);
    if (finding.allow)
      terminal.note(['dim', `  To allow it, a person adds ${shellWord(finding.allow)} to guard.allow.`]);
  }
  if (findings.length > SHOWN) terminal.note(['red', 'BLOCK: '], plural(findings.length - SHOWN, 'more finding'));
  if (findings.length > 0) terminal.markFailed();
}

/** Names what a commit of clawback's left out. */
export function printLeftOut(terminal: Terminal, findings: Finding[]): void {
  for (const finding of findings.slice(0, SHOWN)) terminal.note(['yellow', 'LEFT OUT: '], ...describe(finding));
  if (findings.length > SHOWN) terminal.note(['yellow', 'LEFT OUT: '], `${findings.length - SHOWN} more`);
}

/** Every field is always there, for `--json`. */
export const findingsAsData = (findings: Finding[]): Record<string, unknown>[] =>
  findings.map(({ rule, path = null, line = null, commit = null, message, advice, allow = null }) => ({
    rule,
    path,
    line,
    commit,
    message,
    advice,
    allow,
  }));
